/* RTU frames: address, PDU, CRC. Pure functions, safe in any context. */
#ifndef MBRTU_FRAME_H
#define MBRTU_FRAME_H

#include "mbrtu/status.h"

MBRTU_BEGIN_API

#define MBRTU_MAX_PDU 253
#define MBRTU_MAX_FRAME 256
#define MBRTU_BROADCAST 0

/* CRC-16/MODBUS. Begin with MBRTU_CRC_START and pass the result on to continue. Its low byte is sent first. */
#define MBRTU_CRC_START 0xFFFFU
uint16_t mbrtu_crc16(uint16_t crc, const uint8_t *bytes, size_t length);

/* Writes `pdu_length` + 3 bytes and returns that number, or 0 if the PDU is empty or above MBRTU_MAX_PDU.
 * `pdu` may be `frame + 1`. */
uint16_t mbrtu_frame_encode(uint8_t *frame, uint8_t slave, const uint8_t *pdu, size_t pdu_length);

/* MBRTU_OK, MBRTU_SWAPPED_CRC, or MBRTU_BAD_CRC (also for an impossible length). The PDU of a good frame is its
 * `length` - 3 bytes from `frame + 1`. */
mbrtu_status_t mbrtu_frame_check(const uint8_t *frame, size_t length);

MBRTU_END_API

#endif
