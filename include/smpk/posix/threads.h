#error "smpkernel does not provide <threads.h> (thrd_create, mtx_lock, cnd_wait): use <pthread.h>"
