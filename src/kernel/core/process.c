#include "process.h"

static struct process_struct ptable[MAX_PROCS];
static int slots_used;  /* no slot from here up has been touched in this run */
static int lowest_free; /* no slot below this one is free */

/* In a large table, the search for a slot passes full blocks at a step. */
enum { BLOCK = 64, HAS_BLOCKS = MAX_PROCS > BLOCK };
static unsigned char taken_in_block[MAX_PROCS / BLOCK + 1];

static unsigned long last_serial;
static unsigned long first_id;    /* of this run */
static unsigned long handle_base; /* taken off an id to make its pthread_t */

void smpk_ptable_init(bool repeatable)
{
    handle_base = repeatable ? first_id : 0;
}

void smpk_ptable_clear(void (*destroy)(struct hal_context *))
{
    for (int pid = 0; pid < slots_used; pid++) {
        destroy(&ptable[pid].process_context);
        ptable[pid] = (struct process_struct){0};
        taken_in_block[pid / BLOCK] = 0;
    }
    slots_used = lowest_free = 0;
    first_id = ++last_serial << ID_SERIAL_SHIFT;
}

static unsigned long new_id(int pid)
{
    /* Serial zero would let an id be zero, which means nobody. */
    if (++last_serial << ID_SERIAL_SHIFT == 0)
        last_serial++;
    return last_serial << ID_SERIAL_SHIFT | (unsigned long)pid << 1;
}

/* The lowest free slot from `pid` up, or MAX_PROCS or more. */
static int find_free(int pid)
{
    while (pid < MAX_PROCS && ptable[pid].is_allocated)
        pid =
            HAS_BLOCKS && taken_in_block[pid / BLOCK] == BLOCK ? (pid | (BLOCK - 1)) + 1 : pid + 1;
    return pid;
}

struct process_struct *smpk_process_alloc(int pid)
{
    ASSERT_LOCKED();
    lowest_free = find_free(lowest_free);
    pid = pid > lowest_free ? find_free(pid) : lowest_free;
    if (pid >= MAX_PROCS)
        return NULL;
    if (HAS_BLOCKS)
        taken_in_block[pid / BLOCK]++;
    if (slots_used <= pid)
        slots_used = pid + 1;

    /* The context stays, so that the port can reuse the last owner's stack. */
    struct process_struct *p = &ptable[pid];
    __builtin_memset(&p->state, 0, sizeof *p - offsetof(struct process_struct, state));
    p->pid = pid;
    p->id = new_id(pid);
    p->is_allocated = true;
    return p;
}

void smpk_process_free(struct process_struct *p)
{
    ASSERT_LOCKED();
    KERNEL_ASSERT(p->is_allocated && (p->state == PROC_NEW || p->state == PROC_DEAD));
    if (HAS_BLOCKS)
        taken_in_block[p->pid / BLOCK]--;
    p->is_allocated = false;
    if (lowest_free > p->pid)
        lowest_free = p->pid;
}

struct process_struct *smpk_process_at(int pid)
{
    return pid >= 0 && pid < slots_used && ptable[pid].is_allocated ? &ptable[pid] : NULL;
}

struct process_struct *smpk_process_by_id(unsigned long id)
{
    struct process_struct *p = smpk_process_at((int)((id & ID_OUTSIDE) >> 1));

    return p && p->id == id ? p : NULL;
}

struct process_struct *smpk_process_by_handle(smpk_pthread_t handle)
{
    return smpk_process_by_id(handle + handle_base);
}

struct process_struct *smpk_process_after(const struct process_struct *p)
{
    for (int pid = p ? p->pid + 1 : 0; pid < slots_used; pid++)
        if (ptable[pid].is_allocated)
            return &ptable[pid];
    return NULL;
}

smpk_pthread_t smpk_process_handle(const struct process_struct *p)
{
    return p->id ? p->id - handle_base : ID_OUTSIDE;
}

unsigned long smpk_run_mark(void)
{
    return first_id;
}

bool smpk_id_is_stale(unsigned long id)
{
    return id < first_id && id != ID_OUTSIDE;
}

void smpk_hold_exit(void)
{
    process_self()->exit_holds++;
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
}

void smpk_allow_exit(void)
{
    struct process_struct *self = process_self();

    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    self->exit_holds--;
    __atomic_signal_fence(__ATOMIC_SEQ_CST);
    if (!self->critical_depth && smpk_thread_must_exit(self))
        smpk_thread_cancelled();
}
