#include "names.h"

#include "shutdown.h"

#include <fcntl.h>

enum { LONGEST_NAME = 254 }; /* NAME_MAX, less the slash */

static struct index objects, names[NAMED_QUEUE + 1];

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

/* FNV-1a. */
static uint32_t hash(const char *name)
{
    uint32_t sum = 2166136261U;

    for (; *name; name++)
        sum = (sum ^ (unsigned char)*name) * 16777619U;
    return sum;
}

/* Rotated, since the lowest bits of objects' addresses are all alike. */
static uintptr_t key_of(const struct named *object)
{
    return (uintptr_t)object >> 4 | (uintptr_t)object << (8 * sizeof(uintptr_t) - 4);
}

static bool has_name(struct index_node *node, const void *name)
{
    return !__builtin_strcmp(CONTAINER_OF(node, struct named, by_name)->name, name);
}

static struct named *find(enum name_space space, const char *name)
{
    struct index_node *node = smpk_index_find(&names[space], hash(name), has_name, name);

    return node ? CONTAINER_OF(node, struct named, by_name) : NULL;
}

static void add(struct named *object)
{
    smpk_index_add(&objects, &object->by_address, key_of(object));
    smpk_index_add(&names[object->space], &object->by_name, hash(object->name));
}

static void remove_name(struct named *object)
{
    if (object->name)
        smpk_index_remove(&names[object->space], &object->by_name);
    object->name = NULL;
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
    if (!object)
        add(object = fresh);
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
    return smpk_index_find(&objects, key_of(object), NULL, NULL) && object->space == space &&
           object->opens;
}

static struct named *remove_if_unused(struct named *object)
{
    if (object->name || object->opens)
        return NULL;
    smpk_index_remove(&objects, &object->by_address);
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
    remove_name(object);
    object = remove_if_unused(object);
    smpk_kernel_leave(self, 0);
    smpk_hal_free(object);
    return 0;
}

static void end_run_of(struct index_node *node)
{
    struct named *object = CONTAINER_OF(node, struct named, by_address);

    object->opens -= object->opens_in_run;
    object->opens_in_run = 0;
    if (object->made_in_run) {
        object->opens = 0;
        remove_name(object);
    }
    smpk_hal_free(remove_if_unused(object));
}

void smpk_names_clear(void)
{
    smpk_index_visit(&objects, end_run_of);
}
