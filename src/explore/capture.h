/* Keeping a schedule's output from the user. */
#ifndef SMPK_EXPLORE_CAPTURE_H
#define SMPK_EXPLORE_CAPTURE_H

/* Files in memory, which forked processes share. */
struct capture {
    int output; /* the program's stdout and stderr */
    int report; /* what the kernel prints */
};

/* Returns 0 or an errno. The capture is to be closed either way. */
int smpk_capture_open(struct capture *capture);
void smpk_capture_close(struct capture *capture);

/* Sends this process's stdout and stderr there. */
void smpk_capture_redirect(const struct capture *capture);
void smpk_capture_forget_output(const struct capture *capture);
void smpk_capture_forget_report(const struct capture *capture);

/* Copies of stdout and stderr; negative for one that was closed. */
struct saved_streams {
    int output, errors;
};

/* Returns 0, or an errno with nothing saved. */
int smpk_streams_save(struct saved_streams *saved);
void smpk_streams_restore(const struct saved_streams *saved);

#endif
