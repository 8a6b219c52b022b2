/* How the gpsim harness hands DPA messages to either PIC16 program: through RAM, as a radio driver would. */
#ifndef MBRTU_TESTS_MAILBOX_H
#define MBRTU_TESTS_MAILBOX_H

/* The state, the length, and up to 64 bytes. */
#define MAILBOX_SIZE 66

enum mailbox_state {
    MAILBOX_EMPTY = 0xE0,
    MAILBOX_REQUEST,
    MAILBOX_FRC, /* the first byte is the command */
    MAILBOX_TAKEN,
    MAILBOX_RESPONSE
};

#endif
