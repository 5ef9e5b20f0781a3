#include <xmk.h>

#include <pthread.h>
#include <sys/init.h>
#include <xil_printf.h>

static void *say_id(void *unused)
{
    xil_printf("thread %d ran\r\n", pthread_self());
    return unused;
}

int main(void)
{
    xilkernel_init();
    xmk_add_static_thread(say_id, 0);
    xilkernel_start();
    return 1;
}
