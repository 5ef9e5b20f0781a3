/* Shared memory. All threads share one address space, so attaching is only counting. */
#include "keyed.h"

struct segment {
    struct keyed keyed;
    struct shmid_ds status;
    struct segment *next_removed;
    _Alignas(max_align_t) char memory[];
};

static struct keyed_table segments;
static struct segment *removed; /* those still attached, which keep their memory meanwhile */

static struct keyed *make_segment(size_t size)
{
    struct segment *segment = size < SIZE_MAX / 2 ? smpk_hal_alloc(sizeof *segment + size) : NULL;

    if (segment)
        segment->status =
            (struct shmid_ds){.shm_segsz = size, .shm_cpid = smpk_xil_pid(process_self())};
    return (struct keyed *)segment;
}

/* With SHM_TABLE, an id is a row of it. Without, any size will do. */
static bool matches_table(int id, size_t size)
{
    const long *row = GIVEN(shm_table);

    if (!row)
        return true;
    for (; id && *row; id--)
        row++;
    return *row && (size_t)*row == size;
}

int shmget(key_t key, size_t size, int flags)
{
    static const struct keyed_maker maker = {make_segment, matches_table};

    if (key == IPC_PRIVATE)
        return errno_result(ENOTSUP);
    return smpk_xil_keyed_get(&segments, &maker, key, size, flags);
}

void *shmat(int id, const void *address, int flags)
{
    struct process_struct *self = kernel_enter();
    struct segment *segment = smpk_xil_keyed_at(&segments, id);

    (void)address;
    (void)flags;
    if (segment) {
        segment->status.shm_nattch++;
        segment->status.shm_lpid = smpk_xil_pid(self);
    }
    return errno_result(smpk_kernel_leave(self, segment ? 0 : EINVAL)) ? NULL : segment->memory;
}

/* Locked. Returns an errno, and in `unused` a removed segment that is now to be freed. */
static int detach(const void *address, pid_t caller, struct segment **unused)
{
    for (int id = 0; id < SMALL_TABLE_SIZE; id++) {
        struct segment *segment = smpk_xil_keyed_at(&segments, id);

        if (segment && segment->memory == address) {
            segment->status.shm_nattch -= segment->status.shm_nattch > 0;
            segment->status.shm_lpid = caller;
            return 0;
        }
    }
    for (struct segment **link = &removed; !smpk_xil_has_ended() && *link;
         link = &(*link)->next_removed) {
        if ((*link)->memory == address) {
            if (--(*link)->status.shm_nattch == 0) {
                *unused = *link;
                *link = (*link)->next_removed;
            }
            return 0;
        }
    }
    return EINVAL;
}

/* Ends a call, and frees `unused` before a kill can end the caller. */
static int leave_and_free(struct process_struct *self, struct segment *unused, int error)
{
    smpk_hold_exit();
    smpk_kernel_leave(self, 0);
    smpk_hal_free(unused);
    smpk_allow_exit();
    return errno_result(error);
}

int shmdt(const void *address)
{
    struct process_struct *self = kernel_enter();
    struct segment *unused = NULL;
    int error = detach(address, smpk_xil_pid(self), &unused);

    return leave_and_free(self, unused, error);
}

int shmctl(int id, int command, struct shmid_ds *status)
{
    struct process_struct *self = kernel_enter();
    struct segment *segment = smpk_xil_keyed_at(&segments, id);

    if (segment && command == IPC_STAT && status) {
        *status = segment->status;
        return smpk_kernel_leave(self, 0);
    }
    if (!segment || command != IPC_RMID)
        return errno_result(smpk_kernel_leave(self, EINVAL));

    bool is_attached = segment->status.shm_nattch > 0;
    segments.objects[id] = NULL;
    if (is_attached) {
        segment->next_removed = removed;
        removed = segment;
    }
    return leave_and_free(self, is_attached ? NULL : segment, 0);
}
