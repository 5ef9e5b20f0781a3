#include "demangle.h"

#include <stdbool.h>
#include <string.h>

/* An identifier is its length and then its letters. Returns 0 if there is none at `*at`. */
static size_t read_length(const char **at)
{
    size_t length = 0;

    for (; **at >= '0' && **at <= '9'; ++*at)
        length = length * 10 + (size_t)(**at - '0');
    return strnlen(*at, length) == length ? length : 0;
}

static void append(char *name, size_t size, const char *text, size_t length)
{
    size_t used = strlen(name), fits = length < size - used ? length : size - used - 1;

    memcpy(name + used, text, fits);
    name[used + fits] = '\0';
}

static void append_part(char *name, size_t size, const char *text, size_t length)
{
    if (!length || !strncmp(text, "_GLOBAL__N", strlen("_GLOBAL__N")))
        return;
    append(name, size, "::", *name ? 2 : 0);
    append(name, size, text, length);
}

/* A function's static variable ends the symbol, after the function and an 'E'. */
static const char *find_local(const char *at)
{
    while ((at = strchr(at, 'E'))) {
        const char *letters = ++at;
        size_t length = read_length(&letters);

        if (length && strchr("_.", letters[length]))
            return at;
    }
    return "";
}

static void read_name(const char *at, char *name, size_t size)
{
    bool is_nested = *at == 'N';

    at += strspn(at, "NK");
    if (!strncmp(at, "St", 2)) {
        append_part(name, size, "std", 3);
        at += 2;
    }
    for (size_t length = 1; length; length *= is_nested) {
        at += *at == 'L';
        length = read_length(&at);
        append_part(name, size, at, length);
        at += length;
    }
}

void smpk_demangle(const char *symbol, char *name, size_t size)
{
    *name = '\0';
    if (!strncmp(symbol, "_Z", 2))
        read_name(symbol[2] == 'Z' ? find_local(symbol) : symbol + 2, name, size);
    if (!*name) /* gcc numbers the static variables of a C function: "lock.0" */
        append(name, size, symbol, strcspn(symbol, "."));
}
