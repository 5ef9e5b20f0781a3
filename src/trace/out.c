#include "out.h"

#include "hal_posix/linux/calls.h"

#include <stdarg.h>

static struct {
    int fd, error;
    enum syntax syntax;
    size_t length;
    char buffer[32 * 1024];
} out;

void smpk_out_begin(int fd, enum syntax syntax)
{
    out.fd = fd;
    out.syntax = syntax;
    out.error = 0;
}

int smpk_out_finish(void)
{
    for (const char *next = out.buffer; out.length && !out.error;) {
        long written = arch_syscall(SYS_write, out.fd, (long)next, (long)out.length, 0);

        if (written > 0) {
            next += written;
            out.length -= (size_t)written;
        } else if (written != -EINTR) {
            out.error = written ? (int)-written : EIO;
        }
    }
    out.length = 0;
    return out.error;
}

static void put(char byte)
{
    if (out.length == sizeof out.buffer)
        smpk_out_finish();
    out.buffer[out.length++] = byte;
}

static void put_markup(const char *markup)
{
    while (*markup)
        put(*markup++);
}

static void put_number(unsigned long number, unsigned base, int at_least)
{
    char digits[24];
    int count = 0;

    for (; number || count < at_least; number /= base)
        digits[count++] = "0123456789abcdef"[number % base];
    while (count)
        put(digits[--count]);
}

/* The bytes in the character at `text`; 0 if it is malformed, ends a line, or is barred by XML. */
static int printable_length(const unsigned char *text)
{
    static const uint32_t least[] = {0, ' ', 0xA0, 0x800, 0x10000};
    int length = *text < 0x80 ? 1 : *text < 0xC0 ? 0 : *text < 0xE0 ? 2 : *text < 0xF0 ? 3 : 4;
    uint32_t code = length == 1 ? *text : *text & (0xFFu >> length);

    for (int i = 1; i < length; i++) {
        if ((text[i] & 0xC0) != 0x80)
            return 0;
        code = code << 6 | (text[i] & 0x3F);
    }

    bool is_barred = code == 0x7F || code == 0x2028 || code == 0x2029 || code == 0xFFFE ||
                     code == 0xFFFF || (code >= 0xD800 && code <= 0xDFFF) || code > 0x10FFFF;
    return is_barred || code < least[length] ? 0 : length;
}

static void put_escaped(char byte)
{
    static const char *const escapes[][128] = {
        [SYNTAX_JSON] = {['"'] = "\\\"", ['\\'] = "\\\\"},
        [SYNTAX_XML] = {['"'] = "&quot;", ['&'] = "&amp;", ['<'] = "&lt;", ['>'] = "&gt;"},
    };
    unsigned char code = (unsigned char)byte;

    if (code < 128 && escapes[out.syntax][code])
        put_markup(escapes[out.syntax][code]);
    else
        put(byte);
}

static void put_text(const char *text)
{
    while (*text) {
        int length = printable_length((const unsigned char *)text);

        if (!length) {
            put_escaped('\\');
            put('x');
            put_number((unsigned char)*text++, 16, 2);
        }
        for (; length; length--)
            put_escaped(*text++);
    }
}

int smpk_out_length(const char *text)
{
    int shown = 0;

    while (*text) {
        int length = printable_length((const unsigned char *)text);

        shown += length ? 1 : 4;
        text += length ? length : 1;
    }
    return shown;
}

void smpk_out(const char *format, ...)
{
    va_list args;

    va_start(args, format);
    for (; *format; format++) {
        int width = 1;

        if (*format != '%' || *++format == '%') {
            put(*format);
            continue;
        }
        if (*format == '0') {
            width = format[1] - '0';
            format += 2;
        }
        if (*format == 's') {
            put_text(va_arg(args, const char *));
        } else if (*format == 'l') {
            put_number(va_arg(args, unsigned long), 10, width);
            format++;
        } else {
            put_number(va_arg(args, unsigned), *format == 'x' ? 16 : 10, width);
        }
    }
    va_end(args);
}
