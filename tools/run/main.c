/* smpk-run: runs a dynamically linked program on the kernel, by preloading smpkernel-native. */
#include "native/reach.h"
#include "settings/settings.h"

#include <errno.h>
#include <getopt.h>
#include <libgen.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

enum { REFUSED = 125 };

static const char usage[] =
    "Usage: smpk-run [OPTION]... PROGRAM [ARG]...\n"
    "Runs a dynamically linked program, and those that it starts, on smpkernel.\n"
    "\n"
    "  --cpus N      SMPK_CPUS: 1 to 32, default 4\n"
    "  --seed S      SMPK_SEED: run the schedule of this seed\n"
    "  --explore N   SMPK_EXPLORE: try N seeds, and report the first that fails\n"
    "  --check LIST  SMPK_CHECK: what to look for, such as races,heap or all\n"
    "  --trace FILE  SMPK_TRACE: write a timeline, as .json, .svg or .txt\n"
    "  --help, --version\n"
    "\n"
    "The exit status is the program's, 1 after a report, or 125 if it was not run.\n";

static const struct option options[] = {
    {"cpus", required_argument, NULL, 0},    {"seed", required_argument, NULL, 0},
    {"explore", required_argument, NULL, 0}, {"trace", required_argument, NULL, 0},
    {"check", required_argument, NULL, 0},   {"help", no_argument, NULL, 'h'},
    {"version", no_argument, NULL, 'v'},     {0},
};
static const char *const variables[] = {"SMPK_CPUS", "SMPK_SEED", "SMPK_EXPLORE", "SMPK_TRACE",
                                        "SMPK_CHECK"};

static _Noreturn __attribute__((format(printf, 1, 2))) void refuse(const char *format, ...)
{
    va_list list;

    va_start(list, format);
    fputs("smpk-run: ", stderr);
    vfprintf(stderr, format, list);
    fputs("\n", stderr);
    va_end(list);
    exit(REFUSED);
}

static void read_options(int argc, char **argv)
{
    char complaint[SETTINGS_COMPLAINT_SIZE];

    for (int found, index = 0, at = optind;
         (found = getopt_long(argc, argv, "+:", options, &index)) != -1; at = optind) {
        if (found == 'h' || found == 'v')
            exit(fputs(found == 'h' ? usage : "smpk-run " SMPK_VERSION "\n", stdout) < 0);
        if (found == '?')
            refuse("%s is not an option: see --help", argv[at]);
        if (found == ':' || !*optarg)
            refuse("%s needs a value", argv[at]);
        setenv(variables[index], optarg, true);
        if (!strcmp(variables[index], "SMPK_TRACE"))
            unsetenv("SMPK_TRACE_OWNER");
    }
    if (optind == argc)
        refuse("there is no program to run: see --help");
    if (!smpk_settings_settle(NULL, &(struct smpk_config){0}, &(uint64_t){0}, complaint))
        refuse("%s", complaint);
}

/* Both variables are lists, with colons between. */
static void put_first(const char *variable, const char *value)
{
    const char *rest = getenv(variable);
    char *list;

    if (rest && strstr(rest, value))
        return;
    if (asprintf(&list, "%s%s%s", value, rest ? ":" : "", rest ? rest : "") < 0 ||
        setenv(variable, list, true))
        refuse("cannot set %s: %s", variable, strerror(errno));
    free(list);
}

static void preload_kernel(void)
{
    char own[PATH_MAX], library[PATH_MAX + 32];

    if (!realpath("/proc/self/exe", own))
        refuse("cannot find its own folder: %s", strerror(errno));
    snprintf(library, sizeof library, "%s/lib/libsmpkernel-preload.so", dirname(dirname(own)));
    if (access(library, R_OK))
        refuse("%s: %s", library, strerror(errno));
    if (strpbrk(library, " :"))
        refuse("%s cannot be preloaded, as its path has a space or a colon", library);
    put_first("LD_PRELOAD", library);
    put_first("ASAN_OPTIONS", "verify_asan_link_order=0"); /* it wants to be the first library */
}

int main(int argc, char **argv)
{
    char path[PATH_MAX], binary[PATH_MAX];

    read_options(argc, argv);

    int error = smpk_find_program(argv[optind], path);
    if (error)
        refuse("%s: %s", argv[optind], strerror(error));

    const char *obstacle = smpk_obstacle_to_preloading(memcpy(binary, path, sizeof path));
    if (obstacle && strcmp(binary, path) != 0)
        refuse("%s is run by %s, which %s, so preloading cannot reach it", path, binary, obstacle);
    if (obstacle)
        refuse("%s %s, so preloading cannot reach it", path, obstacle);
    preload_kernel();
    execvp(path, argv + optind);
    refuse("%s: %s", path, strerror(errno));
}
