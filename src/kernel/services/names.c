#include "names.h"

#include "shutdown.h"

#include <fcntl.h>

enum { LONGEST_NAME = 254 }; /* NAME_MAX, less the slash */

static struct named *objects;

/* Drops the leading slash, which is optional. Returns an errno. */
static int check_name(const char **name)
{
    if (!*name)
        return EINVAL;
    *name += **name == '/';
    if (__builtin_strlen(*name) > LONGEST_NAME)
        return ENAMETOOLONG;
    return **name && !__builtin_strchr(*name, '/') ? 0 : EINVAL;
}

static struct named *find(enum name_space space, const char *name)
{
    for (struct named *object = objects; object; object = object->next)
        if (object->space == space && object->name && !__builtin_strcmp(object->name, name))
            return object;
    return NULL;
}

struct named *smpk_named_new(enum name_space space, const char *name, size_t size)
{
    size_t name_size = __builtin_strlen(name) + 1;
    struct named *object = size + name_size > size ? smpk_hal_alloc(size + name_size) : NULL;

    if (object) {
        object->name = __builtin_memcpy((char *)object + size, name, name_size);
        object->space = space;
        object->made_in_run = process_self()->cpu != NULL;
    }
    return object;
}

/* Opens the object of that name if there is one, else `fresh` if that is not NULL. */
static int open_or_add(enum name_space space, const char *name, int flags, struct named *fresh,
                       struct named **opened)
{
    struct process_struct *self = kernel_enter();
    struct named *object = find(space, name);

    if (object && (flags & O_CREAT) && (flags & O_EXCL))
        return smpk_kernel_leave(self, EEXIST);
    if (!object && !fresh)
        return smpk_kernel_leave(self, ENOENT);
    if (!object) {
        fresh->next = objects;
        objects = object = fresh;
    }
    object->opens++;
    object->opens_in_run += self->cpu != NULL;
    *opened = object;
    return smpk_kernel_leave(self, 0);
}

int smpk_named_open(enum name_space space, const char *name, int flags,
                    int (*make)(const char *name, void *how, struct named **made), void *how,
                    struct named **opened)
{
    struct named *fresh;
    int error = check_name(&name);

    if (!error)
        error = open_or_add(space, name, flags, NULL, opened);
    if (error != ENOENT || !(flags & O_CREAT))
        return error;

    /* Memory is had unlocked, so another thread may create the name first. */
    error = make(name, how, &fresh);
    if (error)
        return error;
    error = open_or_add(space, name, flags, fresh, opened);
    if (error || *opened != fresh)
        smpk_hal_free(fresh);
    return error;
}

bool smpk_named_is_open(enum name_space space, const struct named *object)
{
    for (const struct named *known = objects; known; known = known->next)
        if (known == object)
            return known->space == space && known->opens;
    return false;
}

static struct named *remove_if_unused(struct named *object)
{
    struct named **link = &objects;

    if (object->name || object->opens)
        return NULL;
    while (*link != object)
        link = &(*link)->next;
    *link = object->next;
    return object;
}

struct named *smpk_named_close(struct named *object)
{
    object->opens--;
    object->opens_in_run -= object->opens_in_run > 0;
    return remove_if_unused(object);
}

int smpk_named_unlink(enum name_space space, const char *name)
{
    int error = check_name(&name);

    if (error)
        return error == EINVAL ? ENOENT : error;

    struct process_struct *self = kernel_enter();
    struct named *object = find(space, name);
    if (!object)
        return smpk_kernel_leave(self, ENOENT);
    object->name = NULL;
    object = remove_if_unused(object);
    smpk_kernel_leave(self, 0);
    smpk_hal_free(object);
    return 0;
}

void smpk_names_clear(void)
{
    for (struct named **link = &objects; *link;) {
        struct named *object = *link;

        object->opens -= object->opens_in_run;
        object->opens_in_run = 0;
        if (object->made_in_run || (!object->name && !object->opens)) {
            *link = object->next;
            smpk_hal_free(object);
        } else {
            link = &object->next;
        }
    }
}
