/*
 * glibc's recursive locks name their owner by its descriptor, which is an address that no other
 * word beside a held lock has. So those in its own data are found by looking.
 */
#include "glibc_locks.h"

#include "hal_posix/linux/calls.h"
#include "hal_posix/linux/symbols.h"

#include <dlfcn.h>
#include <pthread.h>
#include <stdio.h>

struct recursive_lock {
    atomic_uint word;
    int depth;
    _Atomic pthread_t owner;
};

/* glibc exports these, but has no header for them. */
FILE *_IO_iter_begin(void);
void _IO_list_lock(void);
void _IO_list_unlock(void);
void _pthread_cleanup_push(struct _pthread_cleanup_buffer *buffer, void (*routine)(void *),
                           void *arg);
void _pthread_cleanup_pop(struct _pthread_cleanup_buffer *buffer, int execute);

enum { LIST_PATIENCE_MS = 100 };

static uintptr_t data_start, data_end;
static struct recursive_lock *list_lock; /* over the list of streams */

static int find_data(struct dl_phdr_info *module, size_t size, void *in_libc)
{
    (void)size;
    for (int i = 0; i < module->dlpi_phnum && smpk_module_contains(module, in_libc); i++) {
        const ElfW(Phdr) *segment = &module->dlpi_phdr[i];

        if (segment->p_type == PT_LOAD && (segment->p_flags & PF_W)) {
            data_start = (module->dlpi_addr + segment->p_vaddr + 7) & -(uintptr_t)8;
            data_end = module->dlpi_addr + segment->p_vaddr + segment->p_memsz;
        }
    }
    return 0;
}

/* Looks at a copy: what is tried may be no lock, but data that valgrind knows to be undefined. */
static bool is_mine(const struct recursive_lock *lock)
{
    struct recursive_lock seen = {.word = lock->word, .owner = lock->owner};

    valgrind_request(VALGRIND_MAKE_DEFINED, (uintptr_t)&seen, sizeof seen);
    return seen.owner == HOST_OWN(pthread_self)() && (seen.word == 1 || seen.word == 2);
}

/* The next that the caller owns, from `at` on; or NULL. */
static struct recursive_lock *next_owned(uintptr_t at)
{
    bool must_copy = under_valgrind();

    for (pthread_t self = HOST_OWN(pthread_self)(); at + sizeof(struct recursive_lock) <= data_end;
         at += 8) {
        struct recursive_lock *lock = (struct recursive_lock *)at;

        if ((must_copy || lock->owner == self) && is_mine(lock))
            return lock;
    }
    return NULL;
}

void smpk_glibc_find_locks(void)
{
    dl_iterate_phdr(find_data, dlsym(RTLD_DEFAULT, "gnu_get_libc_version"));
    _IO_list_lock();
    list_lock = next_owned(data_start);
    _IO_list_unlock();
}

static void release(struct recursive_lock *lock)
{
    lock->owner = 0;
    lock->depth = 0;
    if (atomic_exchange(&lock->word, 0) > 1)
        host_wake(&lock->word);
}

/* A holder that keeps the list for long is waiting for a stream, and so is not changing it. */
static bool take_list(void)
{
    for (int ms = 0; list_lock && !is_mine(list_lock) && ms < LIST_PATIENCE_MS; ms++) {
        if (atomic_compare_exchange_strong(&list_lock->word, &(unsigned){0}, 1))
            return true;
        host_nap(NS_PER_MS);
    }
    return false;
}

void smpk_glibc_release_locks(void)
{
    bool has_list = take_list();

    for (FILE *stream = _IO_iter_begin(); stream; stream = stream->_chain)
        if (stream->_lock && is_mine((struct recursive_lock *)stream->_lock))
            release((struct recursive_lock *)stream->_lock);
    if (has_list)
        release(list_lock);
    for (struct recursive_lock *lock = next_owned(data_start); lock;
         lock = next_owned((uintptr_t)(lock + 1)))
        release(lock);

    /* The storage will serve another thread, which must not find this one's clean-up handlers. */
    _pthread_cleanup_pop(&(struct _pthread_cleanup_buffer){0}, false);
}

void smpk_glibc_cancel_call(void)
{
    struct _pthread_cleanup_buffer top;

    _pthread_cleanup_push(&top, NULL, NULL);
    _pthread_cleanup_pop(&top, false);
    for (struct _pthread_cleanup_buffer *buffer = top.__prev; buffer; buffer = buffer->__prev)
        _pthread_cleanup_pop(buffer, true);
}
