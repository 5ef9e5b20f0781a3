/* A library with a race in it. */
#ifndef COUNTER_H
#define COUNTER_H

/* Two threads each add one. Returns the sum, which only an unlucky schedule leaves at 1. */
int count_in_threads(void);

/* Whose thread pthread_create makes: "kernel" or "host". */
const char *whose_threads(void);

#endif
