/* Where glibc defines the thread types. */
#include "../smpk_types.h"
