/* A channel carries DPA messages between a gateway and its coordinator: a wire (here), a broker (mqtt.h) or a
 * simulated mesh (sim_mesh.h). */
#ifndef MBRTU_IQRF_CHANNEL_H
#define MBRTU_IQRF_CHANNEL_H

#include "mbrtu/iqrf/dpa.h"
#include "mbrtu/port.h"

MBRTU_BEGIN_API

/* None but wait() may block. */
typedef struct mbrtu_channel {
    void *context;

    /* Takes a copy of a request, whose response is due within `timeout_us`. MBRTU_OK; MBRTU_BUSY to be asked again
     * shortly; any other status fails the request, and nothing was sent. */
    mbrtu_status_t (*send)(void *context, const uint8_t *message, uint8_t length, uint32_t timeout_us);

    /* MBRTU_OK with a message of up to MBRTU_DPA_MAX_MESSAGE bytes; MBRTU_PENDING with none, having lowered
     * `*sleep_us` if it needs an earlier call; or what became of the request: MBRTU_GATEWAY_REFUSED,
     * MBRTU_NODE_TIMEOUT or MBRTU_LINK_ERROR. */
    mbrtu_status_t (*receive)(void *context, uint8_t *message, uint8_t *length, uint32_t *sleep_us);

    /* As in mbrtu_port_t; wait() is optional. */
    uint32_t (*now_us)(void *context);
    void (*wait)(void *context, uint32_t most_us);

    /* How long a request may be queued or on its way before it reaches the coordinator. */
    uint32_t latency_us;
    /* The route length to assume when no confirmation tells it. */
    uint8_t assumed_hops;
} mbrtu_channel_t;

typedef enum mbrtu_framing {
    MBRTU_FRAMING_UART = 0,
    MBRTU_FRAMING_CDC = 1 /* a busy USB device is tried ten times, 100 ms apart */
} mbrtu_framing_t;

/* A coordinator on a serial port. Members are private. */
typedef struct mbrtu_wire {
    mbrtu_channel_t channel;
    const mbrtu_port_t *port;
    mbrtu_framing_t framing;
    bool sending;
    bool resend_due;
    uint8_t tries_left;
    uint8_t frame_length;
    uint32_t busy_since_us;
    uint32_t last_byte_us;
    uint32_t dropped;
    uint8_t input_next;
    uint8_t input_length;
    uint8_t input[32];
    uint8_t frame[MBRTU_UART_MAX_FRAME];
    mbrtu_uart_decoder_t uart;
    mbrtu_cdc_decoder_t cdc;
} mbrtu_wire_t;

/* `port` must already be set to 8N1 at `baud`, usually 57600. NULL for a bad argument. */
const mbrtu_channel_t *mbrtu_wire_init(mbrtu_wire_t *wire, const mbrtu_port_t *port, mbrtu_framing_t framing,
                                       uint32_t baud);

/* Damaged and malformed frames so far. */
uint32_t mbrtu_wire_dropped(const mbrtu_wire_t *wire);

MBRTU_END_API

#endif
