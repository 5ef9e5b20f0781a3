/* Catching what a run, or a whole child process, prints. */
#ifndef SMPK_TESTS_CAPTURE_H
#define SMPK_TESTS_CAPTURE_H

#include <smpk/cmocka.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

static char output[1 << 16];

static inline void read_output(int file)
{
    ssize_t size = pread(file, output, sizeof output - 1, 0);

    assert_true(size >= 0);
    output[size] = '\0';
    close(file);
}

/* smpk_run, with its stderr left in `output`. */
static inline enum smpk_result run_captured(const struct smpk_config *config,
                                            void *(*entry)(void *), void *arg)
{
    int file = memfd_create("stderr", 0);
    int saved = dup(STDERR_FILENO);

    dup2(file, STDERR_FILENO);
    enum smpk_result result = smpk_run(config, entry, arg);
    dup2(saved, STDERR_FILENO);
    close(saved);
    read_output(file);
    return result;
}

/* Returns the wait status of a child that exits with `body`'s value, and leaves its `output`. */
static inline int run_child(int (*body)(void))
{
    int file = memfd_create("output", 0);
    int status;

    fflush(NULL);
    pid_t child = fork();
    assert_true(child >= 0);
    if (child == 0) {
        dup2(file, STDOUT_FILENO);
        dup2(file, STDERR_FILENO);
        signal(SIGSEGV, SIG_DFL); /* cmocka's handler would go on with the suite, in the child */
        status = body();
        fflush(NULL);
        _exit(status);
    }
    assert_int_equal(waitpid(child, &status, 0), child);
    read_output(file);
    return status;
}

#define assert_output_has(text)                            \
    do {                                                   \
        if (!strstr(output, (text)))                       \
            fail_msg("no \"%s\" in:\n%s", (text), output); \
    } while (0)

#define assert_output_starts(text)                                       \
    do {                                                                 \
        if (strncmp(output, (text), strlen(text)) != 0)                  \
            fail_msg("\"%s\" is not the start of:\n%s", (text), output); \
    } while (0)

static inline bool under_valgrind(void)
{
    const char *preload = getenv("LD_PRELOAD");

    return preload && strstr(preload, "vgpreload");
}

/* qemu-user has a thread of its own, which for all the kernel knows could end any wait. */
static inline bool has_hidden_threads(void)
{
    struct stat status;

    return stat("/proc/self/task", &status) != 0 || status.st_nlink > 3;
}

static inline bool under_asan(void)
{
    extern void __asan_init(void) __attribute__((weak));

    return __asan_init != NULL;
}

#endif
