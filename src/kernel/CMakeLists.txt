# One service to a file, so that firmware links only what it calls. The HAL adds its own files.
smpk_library(smpkernel
    barrier.c boot.c cancel.c clock.c cond.c irq.c key.c lock.c mailbox.c main.c mark.c mqueue.c
    mutex.c named_semaphore.c names.c once.c policy.c process.c report.c run_time.c rwlock.c
    scheduler.c semaphore.c shutdown.c spinlock.c sync_attr.c thread.c thread_attr.c timeout.c
    timer.c usage.c wait.c)
