/* Each way for firmware to end. The first line of input picks one; CMakeLists.txt has the results.
 */
#include "drivers/uart.h"
#include "kernel/hal.h"
#include "team.h"

#include <stdio.h>
#include <stdlib.h>

static sem_t never;

static void *wait_for_ever(void *unused)
{
    sem_wait(&never);
    return unused;
}

static void deadlock(void)
{
    pthread_t thread = start(wait_for_ever, NULL);

    pthread_setname_np(thread, "waiter");
    join(thread);
}

static void say_goodbye(void)
{
    printf("atexit, ");
}

static __attribute__((constructor(101))) void construct_first(void)
{
    printf("first, ");
}

static __attribute__((constructor)) void construct(void)
{
    printf("constructor, ");
    sem_init(&never, 0, 0);
}

static __attribute__((destructor)) void destruct(void)
{
    printf("destructor");
}

static void status(void)
{
    printf("main, ");
    atexit(say_goodbye);
}

static void *read_for_ever(void *unused)
{
    getchar();
    return unused;
}

static void exit_beside_reader(void)
{
    start(read_for_ever, NULL);
    while (ftrylockfile(stdin) == 0) {
        funlockfile(stdin);
        wait_for_tick();
    }
    exit(3);
}

static void *outlive_main(void *main_thread)
{
    join((pthread_t)main_thread);
    printf("last, ");
    return NULL;
}

static void *say_helper(void *unused)
{
    printf("helper, ");
    return unused;
}

static void use_a_thread(void)
{
    join(start(say_helper, NULL));
    printf("joined, ");
}

static void thread_at_exit(void)
{
    atexit(use_a_thread);
    pthread_exit(NULL);
}

static void last_thread(void)
{
    atexit(say_goodbye);
    start(outlive_main, (void *)pthread_self());
    pthread_exit(NULL);
}

/* Uses at least `bytes` of stack. */
static __attribute__((noinline)) void descend(int bytes)
{
    volatile char frame[64];

    for (size_t i = 0; i < sizeof frame; i++)
        frame[i] = 1;
    if (bytes > 0)
        descend(bytes - (int)sizeof frame);
    frame[0]++;
}

static void *run_away(void *unused)
{
    pthread_setname_np(pthread_self(), "deep");
    descend(INT32_MAX);
    return unused;
}

static void runaway_stack(void)
{
    join(start(run_away, NULL));
}

static void *overflow_and_return(void *unused)
{
    pthread_attr_t attr;
    void *lowest;
    size_t size;

    pthread_getattr_np(pthread_self(), &attr);
    pthread_attr_getstack(&attr, &lowest, &size);

    /* One array: a row of frames has unwritten words, and the canary might be one of them. */
    volatile char *array = __builtin_alloca(size);
    for (size_t i = 0; i < size; i++)
        array[i] = 1;
    return unused;
}

static void past_overflow(void)
{
    join(start(overflow_and_return, NULL));
}

static void call_null(void)
{
    void (*volatile function)(void) = NULL;

    function(); // NOLINT(clang-analyzer-core.CallAndMessage)
}

static void unaligned(void)
{
    volatile int *volatile pointer = (int *)((char *)&never + 1);

    *pointer = 0;
}

static void call_fail(void)
{
    smpk_fail("reading %d is wrong", 7);
}

/* The simulator's port interrupts once it has sent, and QEMU's since it has received. */
static void interrupt_with(void (*handler)(void *))
{
    enum { UART_IRQ = 3 };

    smpk_irq_attach(UART_IRQ, handler, NULL);
    DEVICE_REGISTER(UART_BASE, UART_CONTROL) = UART_INTERRUPTS;
    puts("waiting");
    sleep(1);
}

static void allocate(void *unused)
{
    void *volatile block = malloc(1);

    (void)unused;
    free(block);
}

static void heap_in_handler(void)
{
    interrupt_with(allocate);
}

/* What too deep a call does first. One that went on could damage what the report needs. */
static void overwrite_lowest_word(void *unused)
{
    extern uintptr_t *const smpk_kernel_stacks[];

    (void)unused;
    *smpk_kernel_stacks[smpk_cpu_id()] = 1;
}

static void handler_overflow(void)
{
    interrupt_with(overwrite_lowest_word);
}

int main(void)
{
    static const struct {
        const char *name;
        void (*run)(void);
    } endings[] = {
        {"status\n", status},
        {"exit_beside_reader\n", exit_beside_reader},
        {"last_thread\n", last_thread},
        {"thread_at_exit\n", thread_at_exit},
        {"heap_in_handler\n", heap_in_handler},
        {"handler_overflow\n", handler_overflow},
        {"deadlock\n", deadlock},
        {"runaway_stack\n", runaway_stack},
        {"past_overflow\n", past_overflow},
        {"call_null\n", call_null},
        {"unaligned\n", unaligned},
        {"abort\n", abort},
        {"fail\n", call_fail},
    };
    char name[32] = "";

    fgets(name, sizeof name, stdin);
    for (size_t i = 0; i < sizeof endings / sizeof endings[0]; i++)
        if (strcmp(name, endings[i].name) == 0)
            endings[i].run();
    return 42;
}
