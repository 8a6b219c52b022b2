/* Shared by the master's files. They are many and short because SDCC allows a file 80 bytes of locals. */
#ifndef MBRTU_SRC_MASTER_H
#define MBRTU_SRC_MASTER_H

#include "guard.h"
#include "pdu.h"

enum master_state {
    STATE_IDLE,
    STATE_GUARDED,  /* an earlier request's reply may still come */
    STATE_QUIETING, /* waiting for t3.5 of silence */
    STATE_SENDING,
    STATE_TURNAROUND, /* no reply is due */
    STATE_LISTENING,
    STATE_OVERTIME /* the timeout has passed, but a frame that began in time may still end */
};

enum master_flag {
    FLAG_RESENT = 0x01,
    FLAG_CANCELLED = 0x02,
    FLAG_ECHOED = 0x04 /* this attempt's echo has passed */
};

/* What the traffic has shown, under MBRTU_ECHO_DETECT. */
#define ECHO_UNKNOWN MBRTU_ECHO_DETECT
#define ECHO_PRESENT MBRTU_ECHO_ALWAYS
#define ECHO_ABSENT MBRTU_ECHO_NEVER

/* What follows the bytes in the buffer. */
typedef enum horizon {
    MORE_MAY_COME,
    PAUSED, /* silence, though the expected reply may still go on */
    ENDED,  /* silence that ends any frame */
    BROKEN  /* a damaged character or the attempt's bound: nothing goes on, and nothing has ended */
} horizon_t;

#define OR_DEFAULT(value, fallback) ((value) != 0 ? (value) : (fallback))
#define TIMEOUT_US(config) OR_DEFAULT((config)->timeout_us, MBRTU_MS(500))
#define UNTIL_SILENCE (MBRTU_FRAME_SIZE - 1U)

#if MBRTU_FRAME_SIZE < 256
#define OVERFLOWING(master) ((master)->overflow_left != 0)
#else
#define OVERFLOWING(master) false
#endif

#if MBRTU_LINKED_PORT
#define PORT_CONTEXT(config) mbrtu_linked_context(config)
#define PORT_CALL(config, name) mbrtu_port_##name
#define PORT_HAS(config, name) true
void *mbrtu_linked_context(const mbrtu_master_config_t *config);
#else
#define PORT_CONTEXT(config) (config)->port->context
#define PORT_CALL(config, name) (config)->port->name
#define PORT_HAS(config, name) ((config)->port->name != NULL)
#endif

/* master_port.c */
uint32_t mbrtu_master_now(const mbrtu_master_t *master);
void mbrtu_master_drive(const mbrtu_master_t *master, bool on);
void mbrtu_master_trace(const mbrtu_master_t *master, mbrtu_status_t event, const uint8_t *bytes, uint16_t length);

/* master_timing.c */
uint32_t mbrtu_master_pause_us(const mbrtu_master_t *master);
uint32_t mbrtu_master_state_bound_us(const mbrtu_master_t *master);

/* master_attempt.c */
void mbrtu_master_send(mbrtu_master_t *master);
void mbrtu_master_end_attempt(mbrtu_master_t *master, mbrtu_status_t status);

/* master_listen.c: returns how long the caller may sleep. */
uint32_t mbrtu_master_await_reply(mbrtu_master_t *master, uint32_t now_us, bool heard);

/* master_receive.c: true if input came. */
bool mbrtu_master_receive(mbrtu_master_t *master);

/* master_search.c: drops from the buffer what cannot be the reply, and ends the attempt on finding it. */
void mbrtu_master_search(mbrtu_master_t *master, horizon_t horizon);
/* Records a verdict on the first `length` bytes, and drops them. */
void mbrtu_master_note(mbrtu_master_t *master, mbrtu_status_t verdict, uint16_t length);

/* A place in the buffer where a frame might begin. */
typedef struct candidate {
    uint16_t at;
    uint16_t length; /* out: the bytes that the verdict covers, or with MBRTU_PENDING those needed for one */
    horizon_t horizon;
} candidate_t;

/* master_examine.c: MBRTU_OK for a good frame with the awaited address and function. */
mbrtu_status_t mbrtu_master_examine(mbrtu_master_t *master, candidate_t *candidate);

/* master_echo.c: MBRTU_ECHO, MBRTU_PENDING if it may yet be, or MBRTU_OK if it is not. */
mbrtu_status_t mbrtu_master_examine_echo(mbrtu_master_t *master, candidate_t *candidate, bool may_grow);

#endif
