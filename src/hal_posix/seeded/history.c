#include "history.h"

struct history *smpk_history;

void smpk_history_note(enum step_kind kind, const void *site)
{
    (void)kind, (void)site;
}
