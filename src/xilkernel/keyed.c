#include "keyed.h"

void *smpk_xil_keyed_at(const struct keyed_table *table, int id)
{
    return id >= 0 && id < SMALL_TABLE_SIZE && !smpk_xil_has_ended() ? table->objects[id] : NULL;
}

/* Locked. Returns an errno, which is ENOENT if there is no such key. */
static int find(const struct keyed_table *table, key_t key, int flags, int *id)
{
    for (*id = 0; key != IPC_PRIVATE && *id < SMALL_TABLE_SIZE; ++*id) {
        const struct keyed *object = smpk_xil_keyed_at(table, *id);

        if (object && object->key == key)
            return (flags & IPC_CREAT) && (flags & IPC_EXCL) ? EEXIST : 0;
    }
    return ENOENT;
}

/* Locked. */
static int free_id(const struct keyed_table *table, const struct keyed_maker *maker, size_t size)
{
    for (int id = 0; id < SMALL_TABLE_SIZE; id++)
        if (!table->objects[id] && maker->fits(id, size))
            return id;
    return -1;
}

int smpk_xil_keyed_get(struct keyed_table *table, const struct keyed_maker *maker, key_t key,
                       size_t size, int flags)
{
    struct process_struct *self = kernel_enter();
    int id;
    int error = smpk_kernel_leave(self, find(table, key, flags, &id));

    if (error != ENOENT || !((flags & IPC_CREAT) || key == IPC_PRIVATE))
        return error ? errno_result(error) : id;

    smpk_hold_exit();
    struct keyed *made = self->in_handler ? NULL : maker->make(size);

    /* Another thread may have created the key while the lock was free. */
    kernel_lock();
    error = find(table, key, flags, &id);
    if (error == ENOENT) {
        id = made ? free_id(table, maker, size) : -1;
        error = id < 0 ? ENOSPC : 0;
        if (!error) {
            made->key = key;
            table->objects[id] = made;
            made = NULL;
        }
    }
    smpk_kernel_leave(self, 0);
    smpk_hal_free(made);
    smpk_allow_exit();
    return error ? errno_result(error) : id;
}
