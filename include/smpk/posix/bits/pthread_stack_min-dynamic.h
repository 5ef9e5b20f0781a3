/* The kernel adds room for the host's own use to every stack, so one page is enough to ask for. */
#define PTHREAD_STACK_MIN 4096
