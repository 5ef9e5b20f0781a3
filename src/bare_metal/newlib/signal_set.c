/* The members of a sigset_t. Apart from signals.c, since they need nothing of the service. */
#include "bare_metal/bare_metal.h"

static bool is_number(int number)
{
    return !errno_result(number > 0 && number < NSIG ? 0 : EINVAL);
}

int sigaddset(sigset_t *set, int number)
{
    return is_number(number) ? (*set |= signal_bit(number), 0) : -1;
}

int sigdelset(sigset_t *set, int number)
{
    return is_number(number) ? (*set &= ~signal_bit(number), 0) : -1;
}

int sigismember(const sigset_t *set, int number)
{
    return is_number(number) ? (*set & signal_bit(number)) != 0 : -1;
}
