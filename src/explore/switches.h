/* A script as text, for SMPK_SWITCHES: "none", or a list such as "t0.17:t1,t1.3:i". */
#ifndef SMPK_EXPLORE_SWITCHES_H
#define SMPK_EXPLORE_SWITCHES_H

#include "hal_posix/seeded/script.h"

enum { MOST_WRITTEN_SWITCHES = 32, SWITCHES_TEXT_SIZE = MOST_WRITTEN_SWITCHES * 24 };

void smpk_switches_write(const struct script *script, char text[SWITCHES_TEXT_SIZE]);
bool smpk_switches_read(const char *text, struct script *script);

#endif
