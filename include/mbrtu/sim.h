/* An RS-485 bus in virtual time, with slaves and faults, for your tests (docs/simulator.md). Time passes only in the
 * port's wait() and in mbrtu_sim_advance(), so runs are instant and repeat exactly. It uses the heap. */
#ifndef MBRTU_SIM_H
#define MBRTU_SIM_H

#include "mbrtu/port.h"
#include "mbrtu/request.h"
#include "mbrtu/values.h"

MBRTU_BEGIN_API

typedef struct mbrtu_sim mbrtu_sim_t;
typedef struct mbrtu_sim_slave mbrtu_sim_slave_t;

/* An empty bus, or NULL without memory. The port's clock begins at `start_us`: begin just below 2^32 to test its
 * wrap. The line is 9600 8E1 until the port is configured, and slaves follow it. */
mbrtu_sim_t *mbrtu_sim_create(uint32_t start_us, uint64_t seed);
void mbrtu_sim_destroy(mbrtu_sim_t *sim);

const mbrtu_port_t *mbrtu_sim_port(mbrtu_sim_t *sim);

void mbrtu_sim_advance(mbrtu_sim_t *sim, uint32_t us);
/* Since its creation; this does not wrap. */
uint64_t mbrtu_sim_elapsed_us(const mbrtu_sim_t *sim);
/* Until the port next receives something, or MBRTU_FOREVER. */
uint32_t mbrtu_sim_next_input_us(const mbrtu_sim_t *sim);

/* A slave that serves every public function, with all 65536 items of each table at zero. It belongs to the bus. NULL
 * for address 0, an address in use, or without memory. */
mbrtu_sim_slave_t *mbrtu_sim_add_slave(mbrtu_sim_t *sim, uint8_t address);

/* Bits are 0 or 1. Setting returns false for an unknown table, or without memory. */
uint16_t mbrtu_sim_get(const mbrtu_sim_slave_t *slave, mbrtu_table_t table, uint16_t address);
bool mbrtu_sim_set(mbrtu_sim_slave_t *slave, mbrtu_table_t table, uint16_t address, uint16_t value);

/* Addresses from `count` on draw exception 02. */
void mbrtu_sim_limit(mbrtu_sim_slave_t *slave, mbrtu_table_t table, uint32_t count);

/* Files 1 to 10 have records 0 to 9999. (The FIFO at an address is the count in that holding register and the values
 * in the ones after it; the exception status is coils 0 to 7.) */
uint16_t mbrtu_sim_get_record(const mbrtu_sim_slave_t *slave, uint16_t file, uint16_t record);
bool mbrtu_sim_set_record(mbrtu_sim_slave_t *slave, uint16_t file, uint16_t record, uint16_t value);

/* An identification object of up to 244 characters; `text` is not copied. NULL removes it. */
bool mbrtu_sim_set_object(mbrtu_sim_slave_t *slave, uint8_t object, const char *text);

/* What the slave would answer, off the bus: writes the reply PDU and returns its length, or 0 for none. */
uint8_t mbrtu_sim_serve(mbrtu_sim_slave_t *slave, const uint8_t *pdu, uint8_t length, uint8_t *reply);

/* What goes wrong with one request. All zero is a clean line, where the reply follows after t3.5. */
typedef struct mbrtu_sim_faults {
    bool drop_request; /* no slave hears it */
    bool drop_reply;   /* the slave acts, and its reply is lost */
    bool echo;
    bool foreign_frame;      /* another slave's frame of the same shape comes first */
    bool duplicate;          /* the reply comes twice, one character apart */
    bool bad_parity;         /* in one character of the reply */
    uint8_t bit_flips;       /* distinct bits of the reply, which parity does not notice */
    uint16_t noise_before;   /* random bytes directly before the reply */
    uint16_t noise_after;    /* and directly after it */
    uint32_t delay_us;       /* added to the slave's t3.5 */
    uint16_t chunk_size;     /* the reply comes in pieces of this size... */
    uint32_t chunk_pause_us; /* ...with this pause between them */
    uint32_t babble_us;      /* random bytes without a gap, for this long from the request's end */
} mbrtu_sim_faults_t;

/* Called as each frame is sent, with `faults` zeroed. It may also change slaves and call mbrtu_sim_inject(). */
typedef void (*mbrtu_sim_hook_t)(void *context, const uint8_t *frame, uint16_t length, mbrtu_sim_faults_t *faults);
void mbrtu_sim_on_request(mbrtu_sim_t *sim, mbrtu_sim_hook_t hook, void *context);

/* Puts bytes on the line, back to back, beginning `delay_us` from now, or from the end of the frame that is being
 * sent. Characters that overlap others are damaged. False without memory. */
bool mbrtu_sim_inject(mbrtu_sim_t *sim, uint32_t delay_us, const uint8_t *bytes, size_t length);

/* Frames that the master sent without the driver on, or with less than t3.5 of silence before them. A character
 * that it could not have heard yet does not count. */
uint32_t mbrtu_sim_violations(const mbrtu_sim_t *sim);

MBRTU_END_API

#endif
