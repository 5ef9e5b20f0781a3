/* Pools of equal blocks. Free blocks are linked by number, so four bytes do on any target. */
#include "xil.h"

#include <string.h>

enum { MAX_TABLE_ROWS = 16 };

/* MEM_TABLE's pools come first. */
static struct pool {
    char *memory; /* NULL if the pool is not in use */
    size_t block_size, size;
    size_t largest;      /* request that MEMBUF_ANY brings here: block_size, less any padding */
    uint32_t first_free; /* counted from 1, or 0 */
} pools[MAX_TABLE_ROWS + SMALL_TABLE_SIZE];

static membuf_t table_rows(void)
{
    membuf_t rows = 0;

    for (const long *row = GIVEN(mem_table); row && (row[0] || row[1]); row += 2)
        rows++;
    return rows;
}

static membuf_t pool_count(void)
{
    return table_rows() + (membuf_t)LIMIT(max_bufs, MAX_BUFS, SMALL_TABLE_SIZE);
}

static void push(struct pool *pool, size_t index)
{
    memcpy(pool->memory + index * pool->block_size, &pool->first_free, sizeof pool->first_free);
    pool->first_free = (uint32_t)index + 1;
}

static void fill(struct pool *pool, void *memory, size_t blocks, size_t block_size)
{
    block_event(EVENT_RESET, memory, blocks * block_size);
    *pool = (struct pool){memory, block_size, blocks * block_size, block_size, 0};
    while (blocks--)
        push(pool, blocks);
}

void smpk_xil_pools_init(void)
{
    const long *row = GIVEN(mem_table);

    for (membuf_t id = 0; id < table_rows(); id++, row += 2) {
        /* Rounded up, so that every block is aligned for a pointer. */
        size_t block_size = ((size_t)row[0] + sizeof(void *) - 1) & -sizeof(void *);
        size_t size;

        if (row[0] < 1 || row[1] < 1 || __builtin_mul_overflow(block_size, row[1], &size))
            smpk_xil_refuse("each row of MEM_TABLE must be (block size, count), both from 1 up");

        void *memory = smpk_hal_alloc(size);
        if (!memory)
            smpk_xil_refuse("there is not enough memory for MEM_TABLE");
        fill(&pools[id], memory, (size_t)row[1], block_size);
        pools[id].largest = (size_t)row[0];
    }
}

int bufcreate(membuf_t *handle, void *memory, int blocks, size_t block_size)
{
    if (!handle || !memory || blocks < 1 || block_size < sizeof pools->first_free)
        return errno_result(EINVAL);

    struct process_struct *self = kernel_enter();
    for (membuf_t id = table_rows(); id < pool_count(); id++) {
        if (!pools[id].memory) {
            fill(&pools[id], memory, (size_t)blocks, block_size);
            *handle = id;
            return smpk_kernel_leave(self, 0);
        }
    }
    return errno_result(smpk_kernel_leave(self, EAGAIN));
}

int bufdestroy(membuf_t handle)
{
    if (handle < 0 || handle >= pool_count())
        return errno_result(EINVAL);

    struct process_struct *self = kernel_enter();
    block_event(EVENT_RESET, pools[handle].memory, pools[handle].size);
    pools[handle] = (struct pool){0};
    return smpk_kernel_leave(self, 0);
}

void *bufmalloc(membuf_t handle, size_t size)
{
    struct process_struct *self = kernel_enter();
    int error = handle == MEMBUF_ANY ? EAGAIN : EINVAL;

    for (membuf_t id = 0, count = pool_count(); id < count; id++) {
        struct pool *pool = &pools[id];

        if (!pool->memory || (handle == MEMBUF_ANY ? pool->largest < size : handle != id))
            continue;
        if (pool->first_free) {
            void *block = pool->memory + (pool->first_free - 1) * pool->block_size;

            memcpy(&pool->first_free, block, sizeof pool->first_free);
            block_event(EVENT_ALLOCATE, block, pool->block_size);
            smpk_kernel_leave(self, 0);
            return block;
        }
        error = EAGAIN;
    }
    errno = smpk_kernel_leave(self, error);
    return NULL;
}

void buffree(membuf_t handle, void *block)
{
    struct process_struct *self = kernel_enter();

    for (membuf_t id = 0, count = pool_count(); id < count; id++) {
        struct pool *pool = &pools[id];
        uintptr_t offset = (uintptr_t)block - (uintptr_t)pool->memory;

        if ((handle == MEMBUF_ANY || handle == id) && block && offset < pool->size &&
            offset % pool->block_size == 0) {
            block_event(EVENT_FREE, block, pool->block_size);
            push(pool, offset / pool->block_size);
            break;
        }
    }
    smpk_kernel_leave(self, 0);
}
