#ifndef UNDER_TEST_H
#define UNDER_TEST_H

#ifdef __cplusplus
extern "C" {
#endif

/* Starts six threads that spin until all have started, and returns how many met. */
int meet(void);

#ifdef __cplusplus
}
#endif

#endif
