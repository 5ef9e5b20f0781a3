/* Which code is the program's own, and what the unwinder can say of its frames. */
#ifndef SMPK_CHECK_CODE_H
#define SMPK_CHECK_CODE_H

#include "hal_posix/seeded/watcher.h"

/* A hook was called from here, so the module was built with smpkernel-preempt. */
void smpk_code_note(const void *site);
bool smpk_code_is_watched(const void *site);

/* Of the frame that `site` is in, somewhere up the caller's stack. */
struct frame {
    uintptr_t sp, end;  /* both 0 if it was not found */
    uint64_t registers; /* a hash of those that a call keeps */
};

struct frame smpk_code_frame(const void *site);

/* Return addresses, from `site` outwards. Returns how many. */
size_t smpk_code_backtrace(const void *site, uintptr_t *addresses, size_t most);

#endif
