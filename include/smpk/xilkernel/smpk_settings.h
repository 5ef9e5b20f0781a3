/*
 * Hands each setting that the application has defined to the library, as a weak constant. This is
 * read twice, under two SMPK_XIL_SETTING_ prefixes: before the file, and before the defaults.
 */
#pragma GCC system_header

#ifndef SMPK_XIL_SET_

struct smpk_xil_static_thread {
    void *(*smpk_entry)(void *);
    const char *smpk_name;
    int smpk_priority;
};

#define SMPK_XIL_DEFINE_(type, name)                              \
    SMPK_XIL_EXTERN_ const type name[] __attribute__((__weak__)); \
    const type name[]

/* The pointer links the code that checks settings, which a program with none does without. */
SMPK_XIL_EXTERN_ void smpk_xil_check_settings(void);
#define SMPK_XIL_SET_(name, ...)                                                           \
    static void (*const SMPK_XIL_SETTING_(name##_check))(void) __attribute__((__used__)) = \
        smpk_xil_check_settings;                                                           \
    SMPK_XIL_DEFINE_(long, SMPK_XIL_SETTING_(name)) = {__VA_ARGS__}

/* Applies `f` to each of up to 16 rows, written ((a, b), (c, d)) as in Xilkernel's own settings. */
/* clang-format off */
#define SMPK_XIL_OPEN_(...) __VA_ARGS__
#define SMPK_XIL_LIST_(table) SMPK_XIL_OPEN_ table
#define SMPK_XIL_ROWS_(f, table) SMPK_XIL_PAD_(f, SMPK_XIL_LIST_(table))
#define SMPK_XIL_PAD_(f, ...) SMPK_XIL_EACH_(f, __VA_ARGS__, , , , , , , , , , , , , , , , , )
#define SMPK_XIL_EACH_(f, a, b, c, d, e, g, h, i, j, k, l, m, n, o, p, q, extra, ...) \
    SMPK_XIL_4_(f, a, b, c, d) SMPK_XIL_4_(f, e, g, h, i) SMPK_XIL_4_(f, j, k, l, m) \
    SMPK_XIL_4_(f, n, o, p, q) SMPK_XIL_1_(SMPK_XIL_TOO_LONG_, extra)
#define SMPK_XIL_4_(f, a, b, c, d) \
    SMPK_XIL_1_(f, a) SMPK_XIL_1_(f, b) SMPK_XIL_1_(f, c) SMPK_XIL_1_(f, d)
#define SMPK_XIL_1_(f, row) SMPK_XIL_PICK_(SMPK_XIL_COMMA_ row, f, SMPK_XIL_SKIP_, ) (row)
#define SMPK_XIL_COMMA_(...) ,
#define SMPK_XIL_PICK_(...) SMPK_XIL_THIRD_(__VA_ARGS__)
#define SMPK_XIL_THIRD_(a, b, c, ...) c
#define SMPK_XIL_SKIP_(row) row
#define SMPK_XIL_TOO_LONG_(row) _Pragma("GCC error \"a table may have at most 16 rows\"")

/* The entry is declared under another name, so the application may give it any type. */
#define SMPK_XIL_DECLARE_(row) SMPK_XIL_DECLARE_ENTRY_ row
#define SMPK_XIL_DECLARE_ENTRY_(entry, priority) \
    SMPK_XIL_EXTERN_ void *smpk_xil_entry_##entry(void *) __asm__(#entry);
#define SMPK_XIL_THREAD_(row) SMPK_XIL_THREAD_FIELDS_ row,
#define SMPK_XIL_THREAD_FIELDS_(entry, priority) {smpk_xil_entry_##entry, #entry, priority}
#define SMPK_XIL_POOL_(row) SMPK_XIL_OPEN_ row,
/* clang-format on */

#endif

#ifdef STATIC_PTHREAD_TABLE
SMPK_XIL_ROWS_(SMPK_XIL_DECLARE_, STATIC_PTHREAD_TABLE)
SMPK_XIL_DEFINE_(struct smpk_xil_static_thread, SMPK_XIL_SETTING_(threads)) = {
    SMPK_XIL_ROWS_(SMPK_XIL_THREAD_, STATIC_PTHREAD_TABLE){0, 0, 0}};
#endif
#ifdef MEM_TABLE
SMPK_XIL_SET_(mem_table, SMPK_XIL_ROWS_(SMPK_XIL_POOL_, MEM_TABLE) 0, 0);
#endif
#ifdef SHM_TABLE
SMPK_XIL_SET_(shm_table, SMPK_XIL_LIST_(SHM_TABLE), 0);
#endif
#ifdef SCHED_TYPE
SMPK_XIL_SET_(sched_type, SCHED_TYPE);
#endif
#ifdef N_PRIO
SMPK_XIL_SET_(n_prio, N_PRIO);
#endif
#ifdef MAX_PTHREADS
SMPK_XIL_SET_(max_pthreads, MAX_PTHREADS);
#endif
#ifdef PTHREAD_STACK_SIZE
SMPK_XIL_SET_(pthread_stack_size, PTHREAD_STACK_SIZE);
#endif
#ifdef MAX_PTHREAD_MUTEX
SMPK_XIL_SET_(max_pthread_mutex, MAX_PTHREAD_MUTEX);
#endif
#ifdef MAX_SEM
SMPK_XIL_SET_(max_sem, MAX_SEM);
#endif
#ifdef NUM_MSGQS
SMPK_XIL_SET_(num_msgqs, NUM_MSGQS);
#endif
#ifdef MSGQ_CAPACITY
SMPK_XIL_SET_(msgq_capacity, MSGQ_CAPACITY);
#endif
#ifdef MAX_BUFS
SMPK_XIL_SET_(max_bufs, MAX_BUFS);
#endif
#ifdef SYSTMR_CLK_FREQ
SMPK_XIL_SET_(systmr_clk_freq, SYSTMR_CLK_FREQ);
#endif
#ifdef SYSTMR_INTERVAL
SMPK_XIL_SET_(systmr_interval, SYSTMR_INTERVAL);
#endif
