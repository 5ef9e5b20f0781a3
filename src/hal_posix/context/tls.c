/*
 * What we know of glibc's threads is here. ld.so's own calls lay out the storage, the
 * descriptions that glibc keeps for debuggers locate the fields of its thread descriptor, and
 * smpk_tls_check tests both against the calling thread.
 */
#include "tls.h"

#include "hal_posix/linux/calls.h"
#include "hal_posix/linux/symbols.h"

#include <dlfcn.h>
#include <locale.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>

/* The owner of glibc's recursive locks is a thread id. Linux gives out none this high. */
enum { FIRST_THREAD_ID = 0x30000000 };

struct tls {
    struct tls *next_released;
    char *pointer;
    void *vector; /* see smpk_tls_vector_of */
};

static struct {
    void *(*allocate)(void *pointer);
    void (*deallocate)(void *pointer, bool with_memory);
    void (*call_destructors)(void);
    size_t static_size, alignment, descriptor_size;
    ptrdiff_t descriptor, thread_id, list, keys; /* from the thread pointer */
    ptrdiff_t rseq;                              /* 0 if there is none */
} glibc;

/* The blocks that renewal leaves as they are: libc's, and malloc's if that is elsewhere. */
static struct kept_block {
    ptrdiff_t offset;
    size_t size;
} kept[2];
static size_t kept_size;

static pthread_mutex_t released_lock = PTHREAD_MUTEX_INITIALIZER;
static struct tls *released;
static atomic_int last_thread_id = FIRST_THREAD_ID;

static int find_kept_blocks(struct dl_phdr_info *module, size_t size, void *libc_and_malloc)
{
    void **addresses = libc_and_malloc;
    bool is_libc = smpk_module_contains(module, addresses[0]);
    bool has_malloc = *module->dlpi_name && smpk_module_contains(module, addresses[1]);

    (void)size;
    for (int i = 0; i < module->dlpi_phnum && (is_libc || has_malloc); i++) {
        if (module->dlpi_phdr[i].p_type == PT_TLS && module->dlpi_tls_data) {
            kept[!is_libc] = (struct kept_block){
                (char *)module->dlpi_tls_data - (char *)arch_thread_pointer(),
                module->dlpi_phdr[i].p_memsz,
            };
            kept_size += module->dlpi_phdr[i].p_memsz;
        }
    }
    return 0;
}

static bool look_up_field(const char *name, ptrdiff_t *offset)
{
    const uint32_t *bits_count_offset = dlsym(RTLD_DEFAULT, name);

    if (bits_count_offset)
        *offset = glibc.descriptor + bits_count_offset[2];
    return bits_count_offset != NULL;
}

static bool look_up(void)
{
    void (*get_static_info)(size_t *, size_t *);
    const uint32_t *descriptor_size = dlsym(RTLD_DEFAULT, "_thread_db_sizeof_pthread");
    const ptrdiff_t *rseq = dlsym(RTLD_DEFAULT, "__rseq_offset");

    *(void **)&get_static_info = dlsym(RTLD_DEFAULT, "_dl_get_tls_static_info");
    *(void **)&glibc.allocate = dlsym(RTLD_DEFAULT, "_dl_allocate_tls");
    *(void **)&glibc.deallocate = dlsym(RTLD_DEFAULT, "_dl_deallocate_tls");
    *(void **)&glibc.call_destructors = dlsym(RTLD_DEFAULT, "__call_tls_dtors");
    if (!descriptor_size || !get_static_info || !glibc.allocate || !glibc.deallocate ||
        !glibc.call_destructors)
        return false;

    get_static_info(&glibc.static_size, &glibc.alignment);
    glibc.static_size = (glibc.static_size + glibc.alignment - 1) & -glibc.alignment;
    glibc.descriptor_size = *descriptor_size;
    glibc.descriptor = (char *)HOST_OWN(pthread_self)() - (char *)arch_thread_pointer();
    glibc.rseq = rseq ? *rseq : 0;
    dl_iterate_phdr(find_kept_blocks, (void *[]){dlsym(RTLD_DEFAULT, "gnu_get_libc_version"),
                                                 dlsym(RTLD_NEXT, "malloc")});
    return look_up_field("_thread_db_pthread_tid", &glibc.thread_id) &&
           look_up_field("_thread_db_pthread_list", &glibc.list) &&
           look_up_field("_thread_db_pthread_specific", &glibc.keys);
}

static bool is_in_descriptor(const char *pointer, const char *address)
{
    return (uintptr_t)address - (uintptr_t)(pointer + glibc.descriptor) < glibc.descriptor_size;
}

const char *smpk_tls_check(void)
{
    static bool passed;
    char *own = arch_thread_pointer();

    if (passed)
        return NULL;
    kept_size = 0;
    if (!look_up())
        return "the program is linked statically, or its C library is not glibc 2.34 or later";
    passed = smpk_tls_host_thread_id(HOST_OWN(pthread_self)()) == host_thread_id() &&
             is_in_descriptor(own, *(char **)(own + glibc.keys)) &&
             (size_t)((char *)&errno - own - kept[0].offset) < kept[0].size;
    return passed ? NULL : "this glibc lays out its threads in a way that smpkernel does not know";
}

size_t smpk_tls_size(void)
{
    return glibc.static_size;
}

/* Zeroed, as pthread_create has it, but for what every thread shares or points at itself. */
static void fill_descriptor(char *pointer)
{
    char *own = arch_thread_pointer();

    memcpy(pointer + ARCH_TCB_COPY_FROM, own + ARCH_TCB_COPY_FROM,
           ARCH_TCB_COPY_TO - ARCH_TCB_COPY_FROM);
#ifdef ARCH_TCB_THREADED_FLAG
    *(int *)(pointer + ARCH_TCB_THREADED_FLAG) = 1;
#endif
    for (size_t i = 0; i < glibc.descriptor_size; i += sizeof(char *)) {
        char *word = *(char **)(own + glibc.descriptor + i);

        valgrind_request(VALGRIND_MAKE_DEFINED, (uintptr_t)&word, sizeof word);
        if (is_in_descriptor(own, word))
            *(char **)(pointer + glibc.descriptor + i) = pointer + (word - own);
    }

    char **list = (char **)(pointer + glibc.list);
    list[0] = list[1] = (char *)list;
    *(pid_t *)(pointer + glibc.thread_id) = ++last_thread_id;
    if (glibc.rseq)
        ((int32_t *)(pointer + glibc.rseq))[1] = -2; /* "not registered" */
}

static void *vector_of(char *pointer)
{
    return *(void ***)(pointer + ARCH_TCB_DTV) - 2;
}

static struct tls *new_tls(void)
{
    /* There is room on both sides of the pointer, since processors differ in which they use. */
    struct tls *tls = calloc(1, sizeof *tls + glibc.alignment + 2 * glibc.static_size);

    if (!tls)
        return NULL;
    tls->pointer = (char *)(((uintptr_t)(tls + 1) + glibc.alignment - 1) & -glibc.alignment) +
                   glibc.static_size;
    fill_descriptor(tls->pointer);
    if (!glibc.allocate(tls->pointer)) {
        free(tls);
        return NULL;
    }
    tls->vector = vector_of(tls->pointer);
    return tls;
}

static bool reinitialise(struct tls *tls)
{
    char saved[kept_size];

    memcpy(saved, tls->pointer + kept[0].offset, kept[0].size);
    memcpy(saved + kept[0].size, tls->pointer + kept[1].offset, kept[1].size);
    glibc.deallocate(tls->pointer, false);
    if (!glibc.allocate(tls->pointer))
        return false;
    memcpy(tls->pointer + kept[0].offset, saved, kept[0].size);
    memcpy(tls->pointer + kept[1].offset, saved + kept[0].size, kept[1].size);
    tls->vector = vector_of(tls->pointer);
    return true;
}

static struct tls *take_released(void)
{
    HOST_OWN(pthread_mutex_lock)(&released_lock);
    struct tls *tls = released;
    if (tls)
        released = tls->next_released;
    HOST_OWN(pthread_mutex_unlock)(&released_lock);
    return tls;
}

/* An array, since following a list would touch a page of each. */
static struct tls *stock[64];
static unsigned stock_count;

void smpk_tls_stock(unsigned count)
{
    while (count-- && stock_count < sizeof stock / sizeof(void *) &&
           (stock[stock_count] = new_tls()))
        stock_count++;
}

static struct tls first_threads;

struct tls *smpk_tls_of_caller(void)
{
    first_threads.pointer = arch_thread_pointer();
#ifdef ARCH_TCB_THREADED_FLAG
    *(int *)(first_threads.pointer + ARCH_TCB_THREADED_FLAG) = 1;
#endif
    return &first_threads;
}

struct link {
    struct link *next, *prev;
};

/* The list of threads on stacks that glibc did not make, and so will never try to reuse. */
static void trade_places(struct link *old, struct link *new)
{
    static struct link *head;

    head = head ? head : old->next;
    old->next->prev = old->prev;
    old->prev->next = old->next;
    *old = (struct link){old, old};
    *new = (struct link){head->next, head};
    head->next->prev = new;
    head->next = new;
}

void smpk_tls_abandon(struct tls *tls)
{
    static struct tls *volatile abandoned;

    if (tls && tls != &first_threads) {
        tls->next_released = abandoned;
        abandoned = tls;
    }
}

void *smpk_tls_for_host_thread(void)
{
    char *own = arch_thread_pointer();
    struct tls *tls = new_tls();

    if (!tls)
        return NULL;
    smpk_tls_abandon(tls);
    released_lock = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER; /* a fork may have found it held */
    *(pid_t *)(own + glibc.thread_id) = ++last_thread_id;
    *(pid_t *)(tls->pointer + glibc.thread_id) = host_thread_id();
    trade_places((struct link *)(own + glibc.list), (struct link *)(tls->pointer + glibc.list));
    smpk_tls_share_keys(tls, own);
    return tls->pointer;
}

struct tls *smpk_tls_renew(struct tls *used)
{
    if (used == &first_threads)
        used = NULL;
    if (!used && stock_count)
        return stock[--stock_count];

    struct tls *tls = used ? used : take_released();

    if (!tls)
        return new_tls();
    if (reinitialise(tls))
        return tls;
    free(tls);
    return NULL;
}

void smpk_tls_release(struct tls *tls)
{
    HOST_OWN(pthread_mutex_lock)(&released_lock);
    tls->next_released = released;
    released = tls;
    HOST_OWN(pthread_mutex_unlock)(&released_lock);
}

void smpk_tls_free_released(void)
{
    for (struct tls *tls; (tls = take_released());) {
        glibc.deallocate(tls->pointer, false);
        free(tls);
    }
}

void *smpk_tls_thread_pointer(const struct tls *tls)
{
    return tls->pointer;
}

void *smpk_tls_variable(const struct tls *tls, const void *own)
{
    return tls->pointer + ((uintptr_t)own - (uintptr_t)arch_thread_pointer());
}

void smpk_tls_thread_begin(void)
{
    uselocale(LC_GLOBAL_LOCALE); /* also sets up the tables behind <ctype.h> */
    errno = 0;
}

void smpk_tls_thread_end(void)
{
    glibc.call_destructors();
}

void smpk_tls_share_keys(struct tls *tls, void *thread_pointer)
{
    enum { FIRST_BLOCK = 32 };
    struct key_data {
        uintptr_t generation;
        void *value;
    } *to = *(void **)(tls->pointer + glibc.keys),
      *from = *(void **)((char *)thread_pointer + glibc.keys);

    for (int key = 0; key < FIRST_BLOCK; key++)
        if (from[key].value)
            to[key] = from[key];
}

void *smpk_tls_extent(const struct tls *tls, size_t *size)
{
    *size = 2 * glibc.static_size;
    return tls->pointer - glibc.static_size;
}

void *smpk_tls_copy(const struct tls *tls, size_t *size)
{
    const void *start = smpk_tls_extent(tls, size);
    void *copy = mmap(NULL, *size, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
    return copy == MAP_FAILED ? NULL : memcpy(copy, start, *size);
}

pid_t smpk_tls_host_thread_id(pthread_t thread)
{
    return *(pid_t *)((char *)thread - glibc.descriptor + glibc.thread_id);
}

void *smpk_tls_vector_of(pthread_t thread)
{
    return vector_of((char *)thread - glibc.descriptor);
}
