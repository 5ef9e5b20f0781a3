/*
 * The test application of Huerta, Castillo, Sánchez de la Lama and Martínez, "Sistema operativo
 * para SMPs basados en MicroBlaze". Eight equal threads each say which processor runs them, work
 * for a while, and say so again. The lines have the paper's wording: "al entrar" is on entry, and
 * "al salir" on exit. The same source runs on the host and as firmware.
 */
#include "xmk.h"

#include <pthread.h>
#include <semaphore.h>
#include <stdbool.h>
#include <sys/init.h>
#include <unistd.h>
#include <xil_printf.h>

enum { THREADS = 8, PROCESSORS = 4, WORK = 1000000 };

static sem_t serial_port; /* also guards the three below */
static int threads_in;
static unsigned processors_seen; /* a bit for each */
static int processors_missing;

static bool is_new(unsigned processor)
{
    return !(processors_seen >> processor & 1);
}

static void say_where(const char *when, unsigned processor)
{
    xil_printf("%s: thread_id = %d\tprocessor_id = %d\r\n", when, pthread_self(), processor);
    processors_missing -= is_new(processor);
    processors_seen |= 1U << processor;
}

static void enter(void)
{
    unsigned processor;

    sem_wait(&serial_port);
    GET_PROCESSOR_ID(processor);
    say_where("Al entrar", processor);
    threads_in++;
    sem_post(&serial_port);
}

/*
 * On a busy host, a fixed amount of work can be over before some processor has had a turn. So a
 * thread works on until all are in, and every processor has been seen or it is on a new one.
 */
static bool try_to_leave(void)
{
    unsigned processor;

    sem_wait(&serial_port);
    GET_PROCESSOR_ID(processor);

    bool done = threads_in == THREADS && (processors_missing <= 0 || is_new(processor));
    if (done)
        say_where("Al salir", processor);
    sem_post(&serial_port);
    return done;
}

static void *worker(void *unused)
{
    enter();
    do {
        for (volatile int i = 0; i < WORK; i++)
            continue;
    } while (!try_to_leave());
    return unused;
}

static void *main_thread(void *unused)
{
    pthread_t workers[THREADS];
    int processors = (int)sysconf(_SC_NPROCESSORS_ONLN);

    processors_missing = processors < PROCESSORS ? processors : PROCESSORS;
    sem_init(&serial_port, 0, 1);
    print("Lanzando threads\r\n");
    for (int i = 0; i < THREADS; i++) {
        if (pthread_create(&workers[i], NULL, worker, NULL)) {
            print("There is no room for eight threads\r\n");
            _exit(1);
        }
    }
    /* They are detached, as by default in Xilkernel, which lets a live one be joined. */
    for (int i = 0; i < THREADS; i++)
        pthread_join(workers[i], NULL);
    print("Todos los threads finalizaron\r\n");
    return unused;
}

int main(void)
{
    xilkernel_init();
    xmk_add_static_thread(main_thread, 0);
    xilkernel_start();
}
