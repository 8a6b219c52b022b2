/* The envelope that carries Modbus in DPA, and the two framings of DPA on a wire. Pure functions. */
#ifndef MBRTU_IQRF_DPA_H
#define MBRTU_IQRF_DPA_H

#include "mbrtu/frame.h"
#include "mbrtu/iqrf/protocol.h"

MBRTU_BEGIN_API

/* PCMD and PDATA of a request to PNUM 38, as an RTU frame of `length` + 3 bytes. Returns an MBRTU_ERRN_ value;
 * with any but NONE, `frame` is untouched. */
uint8_t mbrtu_envelope_to_frame(uint8_t pcmd, const uint8_t *pdata, size_t length, uint8_t *frame);

/* A slave's RTU frame, as PCMD and PDATA (MBRTU_DPA_MAX_DATA bytes at most) of the response. Returns an
 * MBRTU_ERRN_ value; with any but NONE, the outputs are untouched. */
uint8_t mbrtu_envelope_from_frame(const uint8_t *frame, size_t length, uint8_t *pcmd, uint8_t *pdata,
                                  uint8_t *pdata_length);

/* UART framing: 7E, the message and its CRC-8 with 7E and 7D escaped, 7E. */
#define MBRTU_UART_MAX_FRAME 132

/* Returns the frame's length, or 0 if the message is empty or above MBRTU_DPA_MAX_MESSAGE. */
uint8_t mbrtu_uart_encode(uint8_t *frame, const uint8_t *message, size_t length);

/* Zero it to begin. */
typedef struct mbrtu_uart_decoder {
    uint8_t message[MBRTU_DPA_MAX_MESSAGE + 1];
    uint8_t length; /* of the message, when one is complete */
    /* Private. */
    uint8_t filled;
    uint8_t state;
} mbrtu_uart_decoder_t;

/* MBRTU_PENDING; MBRTU_OK with a message that is valid until the next byte; MBRTU_BAD_CRC for a dropped frame. */
mbrtu_status_t mbrtu_uart_decode(mbrtu_uart_decoder_t *decoder, uint8_t byte);

/* USB CDC framing: ">DS" from the host or "<DR" from the device, a binary length, ':', the message, CR. */
#define MBRTU_CDC_MAX_FRAME 70

typedef enum mbrtu_cdc_event {
    MBRTU_CDC_NOTHING = 0,
    MBRTU_CDC_FROM_HOST = 1,   /* a message, after ">DS" */
    MBRTU_CDC_FROM_DEVICE = 2, /* a message, after "<DR" */
    MBRTU_CDC_ACCEPTED = 3,    /* "<DS:OK" */
    MBRTU_CDC_BUSY = 4,        /* "<DS:BUSY" */
    MBRTU_CDC_REFUSED = 5,     /* "<DS:ERR" or "<ERR" */
    MBRTU_CDC_MALFORMED = 6    /* or a line of no interest here */
} mbrtu_cdc_event_t;

/* `direction` is FROM_HOST or FROM_DEVICE. Returns the frame's length, or 0 for a bad argument. */
uint8_t mbrtu_cdc_encode(uint8_t *frame, mbrtu_cdc_event_t direction, const uint8_t *message, size_t length);

/* Zero it to begin. */
typedef struct mbrtu_cdc_decoder {
    uint8_t message[MBRTU_DPA_MAX_MESSAGE];
    uint8_t length; /* of the message, when one is complete */
    /* Private. */
    uint8_t filled;
    uint8_t state;
} mbrtu_cdc_decoder_t;

/* A message is valid until the next byte. */
mbrtu_cdc_event_t mbrtu_cdc_decode(mbrtu_cdc_decoder_t *decoder, uint8_t byte);

MBRTU_END_API

#endif
