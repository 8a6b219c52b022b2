/* The numbers of DPA and of the bridge protocol (docs/bridge.md). Only plain macros and no includes, so that a
 * Custom DPA Handler built by CC5X can use this file too. */
#ifndef MBRTU_IQRF_PROTOCOL_H
#define MBRTU_IQRF_PROTOCOL_H

/* A request is NADR (2), PNUM, PCMD, HWPID (2) and PDATA; a response has ErrN and DpaValue before its PDATA. */
#define MBRTU_DPA_REQUEST_HEAD 6
#define MBRTU_DPA_RESPONSE_HEAD 8
#define MBRTU_DPA_MAX_DATA 56
#define MBRTU_DPA_MAX_MESSAGE 64
#define MBRTU_DPA_ANY_HWPID 0xFFFF

#define MBRTU_NADR_COORDINATOR 0x00
#define MBRTU_NADR_LAST_NODE 0xEF
#define MBRTU_NADR_LOCAL 0xFC
#define MBRTU_NADR_BROADCAST 0xFF

#define MBRTU_PNUM_FRC 0x0D
#define MBRTU_PNUM_MODBUS 0x38
#define MBRTU_PNUM_PRODUCT 0x3E
#define MBRTU_PNUM_ENUMERATION 0xFF

#define MBRTU_PCMD_LAST_SLAVE 0x1F /* of PNUM 38: 00 is a broadcast, and 01 to this the slave */
#define MBRTU_PCMD_SETTINGS 0x3E   /* of PNUM 38 */
#define MBRTU_PCMD_PRODUCT 0x00    /* of PNUM 3E */
#define MBRTU_PCMD_INFO 0x3F       /* of any PNUM */
#define MBRTU_PCMD_FRC_SEND 0x00
#define MBRTU_PCMD_FRC_EXTRA 0x01
#define MBRTU_PCMD_FRC_SELECTIVE 0x02
#define MBRTU_PCMD_RESPONSE 0x80 /* added in a response */

#define MBRTU_ERRN_NONE 0x00
#define MBRTU_ERRN_FAIL 0x01
#define MBRTU_ERRN_PCMD 0x02
#define MBRTU_ERRN_PNUM 0x03
#define MBRTU_ERRN_DATA_LENGTH 0x05
#define MBRTU_ERRN_DATA 0x06
#define MBRTU_ERRN_HWPID 0x07
#define MBRTU_ERRN_NADR 0x08
#define MBRTU_ERRN_TIMEOUT 0x20
#define MBRTU_ERRN_DAMAGED 0x21
#define MBRTU_ERRN_TOO_LONG 0x22
#define MBRTU_ERRN_UNSOLICITED 0x80 /* a flag */
#define MBRTU_ERRN_CONFIRMATION 0xFF

#define MBRTU_FRC_PRODUCT_CODE 0xDE
#define MBRTU_FRC_RF_MODE 0x7E
#define MBRTU_FRC_UNKNOWN_COMMAND 1 /* what any IQRF node answers to a command that it does not know */
#define MBRTU_FIRST_PRODUCT_CODE 48
#define MBRTU_LAST_PRODUCT_CODE 51

#define MBRTU_SETTINGS_BAUD_MASK 0x07
#define MBRTU_SETTINGS_8N2 0x08
#define MBRTU_SETTINGS_LAST_LINE 0x0F
#define MBRTU_SETTINGS_MOST_ATTEMPTS 15
#define MBRTU_SETTINGS_DEFAULT_LINE 0x03
#define MBRTU_SETTINGS_DEFAULT_TIMEOUT 50
#define MBRTU_SETTINGS_DEFAULT_ATTEMPTS 3

/* Stored settings are two records of this size; the first byte of each names format version 1. */
#define MBRTU_RECORD_SIZE 8
#define MBRTU_RECORD_FORMAT_1 0xB1
#define MBRTU_RECORD_PHASE_A 0x0F
#define MBRTU_RECORD_PHASE_B 0xF0

#define MBRTU_PRODUCT_NAME_SIZE 15
#define MBRTU_PRODUCT_REVISION_SIZE 5
#define MBRTU_DEFAULT_HWPID 0x15AF
#define MBRTU_DEFAULT_RF_MODE 3

#endif
