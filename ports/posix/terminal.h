/* The terminal ioctls. They have a file of their own because <asm/termbits.h> clashes with <termios.h>. */
#ifndef MBRTU_POSIX_TERMINAL_H
#define MBRTU_POSIX_TERMINAL_H

#include "mbrtu/posix.h"

/* Raw, with damaged characters marked as by PARMRK. On failure the line stays as it was. */
mbrtu_status_t mbrtu_terminal_configure(int descriptor, const mbrtu_line_t *line);
mbrtu_status_t mbrtu_terminal_set_direction(int descriptor, mbrtu_direction_t direction);
bool mbrtu_terminal_drive(int descriptor, mbrtu_direction_t direction, bool on);
void mbrtu_terminal_discard(int descriptor, bool output);

/* Characters that have not left yet, as far as the driver can tell. */
uint32_t mbrtu_terminal_unsent(int descriptor);

#endif
