/* Empty: under _FORTIFY_SOURCE, glibc's header of this name sends mq_open back to the host. */
