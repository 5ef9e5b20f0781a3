/* The command line. */
#include "console.h"
#include "machine.h"

#include <ctype.h>
#include <errno.h>
#include <getopt.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#define MAX_FILE_SIZE (256u << 20)

static const char help[] =
    "Usage: smpk-board [OPTION]... FIRMWARE.elf\n"
    "Runs MicroBlaze firmware on a simulated multi-core board.\n"
    "\n"
    "  --board paper|axi  default: what the firmware was built for\n"
    "  --cpus N           1 to 8; default: what the firmware was built for, or 4\n"
    "  --seed N           picks the interleaving and the garbage in memory; default 1\n"
    "  --stats            print each core's cycles and waits on stderr\n"
    "  --max-cycles N     stop a runaway program; 0 for no limit; default 10000000000\n"
    "  --memory SIZE      shrink the shared memory, as in 128K or 1M\n"
    "  --broken-mutex     grant every lock, to show that a test depends on the mutex\n"
    "  --help             print this\n"
    "\n"
    "The serial port is stdin and stdout. The exit status is the firmware's,\n"
    "or 125 after a message from the simulator.\n";

/* Returns what follows the digits, or NULL if there is no number. */
static const char *parse_digits(const char *text, uint64_t *value)
{
    char *rest;
    errno = 0;
    *value = strtoull(text, &rest, 10);
    return isdigit((unsigned char)*text) && errno == 0 ? rest : NULL;
}

static uint64_t parse_number(const char *option, const char *text, uint64_t least, uint64_t most)
{
    uint64_t value;
    const char *rest = parse_digits(text, &value);
    if (!rest || *rest || value < least || value > most)
        report_error("%s '%s': expected a whole number from %" PRIu64 " to %" PRIu64, option, text,
                     least, most);
    return value;
}

static uint32_t parse_memory_size(const char *text)
{
    uint64_t count;
    const char *unit = parse_digits(text, &count);
    unsigned shift = unit && *unit == 'M' ? 20 : 10;
    if (!unit || (strcmp(unit, "K") != 0 && strcmp(unit, "M") != 0) || count == 0 ||
        count > UINT32_MAX >> shift)
        report_error("--memory '%s': expected a size such as 128K or 1M", text);
    return count << shift;
}

static void apply_option(struct settings *settings, int option, const char *typed)
{
    switch (option) {
    case 'b':
        settings->target.board = board_named(optarg);
        if (!settings->target.board)
            report_error("--board '%s': expected paper or axi", optarg);
        break;
    case 'c':
        settings->target.cores = parse_number("--cpus", optarg, 1, MAX_CORES);
        break;
    case 'm':
        settings->target.shared_size = parse_memory_size(optarg);
        break;
    case 's':
        settings->seed = parse_number("--seed", optarg, 0, UINT64_MAX);
        break;
    case 'l':
        settings->max_cycles = parse_number("--max-cycles", optarg, 0, INT64_MAX);
        if (settings->max_cycles == 0)
            settings->max_cycles = NEVER;
        settings->max_cycles_given = true;
        break;
    case 't':
        settings->stats = true;
        break;
    case 'x':
        settings->broken_mutex = true;
        break;
    case 'h':
        fputs(help, stdout);
        console_flush();
        exit(EXIT_SUCCESS);
    case ':':
        report_error("%s needs a value", typed);
    default:
        report_error("unknown option '%s' (--help lists them)", typed);
    }
}

/* Returns the firmware's path. */
static const char *parse_arguments(int argc, char **argv, struct settings *settings)
{
    static const struct option options[] = {
        {"board", required_argument, NULL, 'b'},
        {"cpus", required_argument, NULL, 'c'},
        {"memory", required_argument, NULL, 'm'},
        {"seed", required_argument, NULL, 's'},
        {"max-cycles", required_argument, NULL, 'l'},
        {"stats", no_argument, NULL, 't'},
        {"broken-mutex", no_argument, NULL, 'x'},
        {"help", no_argument, NULL, 'h'},
        {NULL, 0, NULL, 0},
    };
    /* The "long only" form takes each argument whole, so a message can quote it. */
    for (int option; (option = getopt_long_only(argc, argv, ":", options, NULL)) != -1;)
        apply_option(settings, option, argv[optind - 1]);
    if (argc - optind != 1)
        report_error("expected one firmware file, got %d (--help shows the usage)", argc - optind);
    return argv[optind];
}

/* Grows its buffer as it reads, so that the file may be a pipe. */
static uint8_t *read_file(const char *path, size_t *size)
{
    FILE *file = fopen(path, "rb");
    if (!file)
        report_error("%s: %s", path, strerror(errno));
    uint8_t *bytes = NULL;
    *size = 0;
    for (size_t capacity = 1 << 16; !feof(file); capacity *= 2) {
        if (capacity > MAX_FILE_SIZE)
            report_error("%s: too large for firmware, at %u MiB or more", path,
                         MAX_FILE_SIZE >> 20);
        uint8_t *grown = realloc(bytes, capacity);
        if (!grown)
            report_error("%s: out of memory", path);
        bytes = grown;
        *size += fread(bytes + *size, 1, capacity - *size, file);
        if (ferror(file))
            report_error("%s: %s", path, strerror(errno));
    }
    fclose(file);
    return bytes;
}

int main(int argc, char **argv)
{
    static struct firmware firmware;
    struct settings settings = {.seed = 1, .max_cycles = DEFAULT_MAX_CYCLES};
    const char *path = parse_arguments(argc, argv, &settings);

    size_t size;
    const uint8_t *bytes = read_file(path, &size);
    if (!firmware_parse(&firmware, bytes, size) ||
        !loader_choose_target(&firmware, &settings.target))
        report_error("%s: %s", path, firmware.error);
    machine_run(&settings, &firmware);
}
