/* From the setting to the file. Writing takes no lock and no memory: a crash may hold either. */
#include "trace.h"

#include "formats.h"
#include "hal_posix/cpu/hooks.h"
#include "hal_posix/cpu/run.h"
#include "hal_posix/linux/calls.h"
#include "hal_posix/linux/files.h"
#include "out.h"
#include "path.h"
#include "words.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

static const struct format {
    const char *extension;
    enum syntax syntax;
    void (*write)(const struct recording *, struct cast);
} formats[] = {
    {".json", SYNTAX_JSON, smpk_trace_write_json},
    {".svg", SYNTAX_XML, smpk_trace_write_svg},
    {".txt", SYNTAX_PLAIN, smpk_trace_write_text},
};

static const struct format *format; /* NULL if the run has no trace */
static char file[PATH_MAX];
static char draft[PATH_MAX + 32];

static const struct format *format_of(const char *path)
{
    const char *extension = strrchr(path, '.');

    for (size_t i = 0; extension && i < sizeof formats / sizeof *formats; i++)
        if (!strcasecmp(extension, formats[i].extension))
            return &formats[i];
    return NULL;
}

static bool refuse(char *complaint, const char *path, const char *why, const char *cause)
{
    enum { MOST_SHOWN = 150 }; /* leaves room for the reason */
    size_t length = strlen(path);
    bool is_cut = length > MOST_SHOWN;

    snprintf(complaint, SETTINGS_COMPLAINT_SIZE, "%s=%s%s: %s%s",
             smpk_settings_source_of_trace(path), is_cut ? "..." : "",
             is_cut ? path + length - MOST_SHOWN : path, why, cause);
    for (char *c = complaint; *c; c++)
        if (iscntrl((unsigned char)*c))
            *c = '?';
    return false;
}

static void note_stop(enum smpk_result result)
{
    kernel_event(EVENT_STOP, NULL, NULL, result);
}

bool smpk_trace_begin(const char *path, char complaint[SETTINGS_COMPLAINT_SIZE])
{
    format = NULL;
    if (!*path)
        return true;
    if (!format_of(path))
        return refuse(complaint, path, "it must end in .json, .svg or .txt", "");
    if (!smpk_recording_prepare() || !smpk_trace_prepare_cast())
        return refuse(complaint, path, "there is no memory for its events", "");

    int error = smpk_trace_claim_path(path, file);
    if (error)
        return refuse(complaint, path, "it must be a file that can be written: ", strerror(error));
    format = format_of(path);
    smpk_port_hooks.stopping = note_stop;
    smpk_port_hooks.may_die = smpk_trace_save;
    smpk_port_hooks.ended = smpk_trace_end;
    smpk_words_prepare();
    smpk_trace_restart();
    return true;
}

void smpk_trace_restart(void)
{
    if (!format)
        return;
    snprintf(draft, sizeof draft, "%s.%d.part", file, host_process_id());
    smpk_recording_start();
}

static int open_to_write(const char *path, int flags)
{
    return host_open(path, O_WRONLY | O_CREAT | O_CLOEXEC | flags);
}

/*
 * A draft is renamed into place, so that the file is whole even if another thread ends the process
 * meanwhile. A link or a pipe, or a file in a folder that takes no new ones, is written directly.
 */
static int open_draft(void)
{
    mode_t mode = host_file_mode(file, AT_SYMLINK_NOFOLLOW);
    int fd = mode && !S_ISREG(mode) ? -1 : open_to_write(draft, O_EXCL);

    if (fd >= 0 && mode)
        arch_syscall(SYS_fchmod, fd, mode & 0777, 0, 0);
    return fd;
}

static int write_file(struct recording *recording)
{
    int draft_fd = open_draft();
    int fd = draft_fd >= 0 ? draft_fd : open_to_write(file, O_TRUNC);

    if (fd < 0)
        return -fd;
    recording->config = smpk_this_run.config;
    smpk_out_begin(fd, format->syntax);
    format->write(recording, smpk_trace_census(recording));
    smpk_trace_forget_cast();

    int error = smpk_out_finish();
    int close_error = -host_close(fd);
    error = error ? error : close_error;
    if (draft_fd >= 0 && !error)
        error = (int)-arch_syscall(SYS_renameat, AT_FDCWD, (long)draft, AT_FDCWD, (long)file);
    if (draft_fd >= 0 && error)
        host_unlink(draft);
    return error;
}

static void report(int error)
{
    smpk_out_begin(STDERR_FILENO, SYNTAX_PLAIN);
    smpk_out("smpk: failed: the trace could not be written to %s: %s\n", file,
             strerrordesc_np(error));
    smpk_out_finish();
    if (smpk_this_run.result == SMPK_OK) {
        smpk_this_run.result = SMPK_FAILED;
        smpk_this_run.status += !smpk_this_run.status;
    }
}

/* With signals blocked, this thread cannot be switched out half-way, or come here again. */
static void pause_and(bool writes, bool goes_on)
{
    if (!format)
        return;

    int saved_errno = errno;
    uint64_t blocked = host_sigmask(SIG_BLOCK, UINT64_MAX);
    struct recording *recording = smpk_recording_pause();

    if (recording) {
        int error = writes ? write_file(recording) : 0;

        if (error)
            report(error);
        smpk_recording_resume(goes_on);
    }
    host_sigmask(SIG_SETMASK, blocked);
    errno = saved_errno;
}

void smpk_trace_end(void)
{
    pause_and(true, false);
}

void smpk_trace_save(void)
{
    pause_and(true, true);
}

void smpk_trace_discard(void)
{
    pause_and(false, false);
}

/* The sanitizers call these before a report, after which they end the process with no signal. */
void __asan_on_error(void);
void __ubsan_on_report(void);

__attribute__((weak)) void __asan_on_error(void)
{
    smpk_trace_save();
}

__attribute__((weak)) void __ubsan_on_report(void)
{
    smpk_trace_save();
}
