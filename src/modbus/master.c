/* The master as one translation unit, which lets the compiler inline across its parts. SDCC's pic14 port allows a
 * file only 80 bytes of locals, so there the parts are compiled one by one in place of this file. */
#define MASTER_LOCAL static

/* NOLINTBEGIN(bugprone-suspicious-include) */
#include "master/attempt.c"
#include "master/echo.c"
#include "master/examine.c"
#include "master/link.c"
#include "master/listen.c"
#include "master/poll.c"
#include "master/port.c"
#include "master/receive.c"
#include "master/reply_length.c"
#include "master/search.c"
#include "master/setup.c"
#include "master/start.c"
#include "master/timing.c"
/* NOLINTEND(bugprone-suspicious-include) */
