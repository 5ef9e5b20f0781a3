/* cmocka's own calls, made safe for kernel threads. */
#ifndef SMPK_CMOCKA_CALLS_H
#define SMPK_CMOCKA_CALLS_H

/* Before a run: forgets a failure or skip that no test took up. */
void smpk_cmocka_forget_jump(void);

/* After a run: if cmocka failed or skipped the test in a kernel thread, goes on with that. */
void smpk_cmocka_resume_jump(void);

#endif
