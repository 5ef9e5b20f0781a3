/* What libraries call when they see that they are instrumented. Some bring their own. */
#include "hook.h"

const char smpk_preempt_annotations;

#define SAYS(name, what, address, size, ...) \
    WEAK_HOOK(void, name, __VA_ARGS__)       \
    {                                        \
        TELL(says, what, address, size);     \
    }

#define SOURCE UNUSED const char *file, UNUSED int line
#define OBJECT const volatile void *object

SAYS(__tsan_acquire, SAYS_ACQUIRE, object, 0, OBJECT)
SAYS(__tsan_release, SAYS_RELEASE, object, 0, OBJECT)
SAYS(__tsan_ignore_thread_begin, SAYS_IGNORE, NULL, 0, void)
SAYS(__tsan_ignore_thread_end, SAYS_HEED, NULL, 0, void)
SAYS(AnnotateHappensBefore, SAYS_RELEASE, object, 0, SOURCE, OBJECT)
SAYS(AnnotateHappensAfter, SAYS_ACQUIRE, object, 0, SOURCE, OBJECT)
SAYS(AnnotateBenignRaceSized, SAYS_BENIGN, object, size, SOURCE, OBJECT, size_t size,
     UNUSED const char *why)
SAYS(AnnotateIgnoreReadsBegin, SAYS_IGNORE, NULL, 0, SOURCE)
SAYS(AnnotateIgnoreReadsEnd, SAYS_HEED, NULL, 0, SOURCE)
SAYS(AnnotateIgnoreWritesBegin, SAYS_IGNORE, NULL, 0, SOURCE)
SAYS(AnnotateIgnoreWritesEnd, SAYS_HEED, NULL, 0, SOURCE)

/* A library's own mutex. What it does inside its calls is its own affair. */
SAYS(__tsan_mutex_pre_lock, SAYS_IGNORE, NULL, 0, void)
SAYS(__tsan_mutex_post_unlock, SAYS_HEED, NULL, 0, void)
SAYS(__tsan_mutex_pre_signal, SAYS_IGNORE, NULL, 0, void)
SAYS(__tsan_mutex_post_signal, SAYS_HEED, NULL, 0, void)
SAYS(__tsan_mutex_pre_divert, SAYS_HEED, NULL, 0, void)
SAYS(__tsan_mutex_post_divert, SAYS_IGNORE, NULL, 0, void)

WEAK_HOOK(void, __tsan_mutex_post_lock, OBJECT, unsigned flags)
{
    enum { TRY_FAILED = 1 << 5 };

    TELL(says, SAYS_HEED, NULL, 0);
    if (!(flags & TRY_FAILED))
        TELL(says, SAYS_ACQUIRE, object, 0);
}

WEAK_HOOK(int, __tsan_mutex_pre_unlock, OBJECT)
{
    TELL(says, SAYS_RELEASE, object, 0);
    TELL(says, SAYS_IGNORE, NULL, 0);
    return 0;
}

WEAK_HOOK(void, __tsan_mutex_create, void)
{
}

WEAK_HOOK(void, __tsan_mutex_destroy, void)
{
}
