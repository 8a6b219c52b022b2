/* Any PDU. Vendors reuse standard codes, so a code's rules apply only to a request of the standard form. */
#include "pdu.h"

#define NOT_STANDARD (TRAIT_BY_SILENCE | TRAIT_MAY_COPY)

typedef struct form {
    uint8_t function;
    uint8_t length; /* of the request; with `counted`, up to its byte count */
    bool counted;
    uint8_t traits;
} form_t;

static const form_t forms[] = {
    {READ_COILS, 5, false, TRAIT_READS},
    {READ_DISCRETE_INPUTS, 5, false, TRAIT_READS},
    {READ_HOLDING_REGISTERS, 5, false, TRAIT_READS},
    {READ_INPUT_REGISTERS, 5, false, TRAIT_READS},
    {WRITE_COIL, 5, false, TRAIT_MAY_COPY},
    {WRITE_REGISTER, 5, false, TRAIT_MAY_COPY},
    {READ_EXCEPTION_STATUS, 1, false, TRAIT_READS},
    {GET_EVENT_COUNTER, 1, false, TRAIT_READS},
    {GET_EVENT_LOG, 1, false, TRAIT_READS},
    {WRITE_COILS, 6, true, 0},
    {WRITE_REGISTERS, 6, true, 0},
    {REPORT_SERVER_ID, 1, false, TRAIT_READS},
    {READ_FILE_RECORDS, 2, true, TRAIT_READS},
    {WRITE_FILE_RECORDS, 2, true, TRAIT_MAY_COPY},
    {MASK_WRITE_REGISTER, 7, false, TRAIT_MAY_COPY},
    {READ_WRITE_REGISTERS, 10, true, TRAIT_READS},
    {READ_FIFO_QUEUE, 3, false, TRAIT_READS},
};

static uint8_t traits_of(const uint8_t *pdu, uint8_t length) {
    const uint8_t function = pdu[0];
    if (function == DIAGNOSTICS && length >= 5 && (length & 1U)) {
        return TRAIT_BY_LENGTH | TRAIT_MAY_COPY;
    }
    if (function == ENCAPSULATED && length == 4 && pdu[1] == MEI_IDENTIFICATION) {
        return TRAIT_READS;
    }
    for (uint8_t i = 0; i != sizeof forms / sizeof forms[0]; i++) {
        const uint8_t head = forms[i].length;
        if (forms[i].function == function && length >= head) {
            const uint8_t rest = forms[i].counted ? pdu[head - 1U] : 0U;
            return (uint8_t)(length - head) == rest ? forms[i].traits : NOT_STANDARD;
        }
    }
    return NOT_STANDARD;
}

/* What the reply to a standard read should measure, or 0. */
static uint8_t likely_reply_length(const uint8_t *pdu) {
    if (pdu[0] > READ_INPUT_REGISTERS && pdu[0] != READ_WRITE_REGISTERS) {
        return 0;
    }
    const uint16_t count = WORD_AT(pdu + 3);
    if (pdu[0] <= READ_DISCRETE_INPUTS) {
        return count <= 2000U ? (uint8_t)(READ_REPLY_HEAD + (count + 7U) / 8U) : 0U;
    }
    return count <= 125U ? (uint8_t)(READ_REPLY_HEAD + 2U * count) : 0U;
}

static mbrtu_status_t keep_reply(const mbrtu_request_t *request, const uint8_t *pdu, uint8_t length) {
    mbrtu_bytes_t *reply = request->output;
    reply->length = length;
    mbrtu_copy_bytes(reply->bytes, pdu, length);
    return MBRTU_OK;
}

mbrtu_status_t mbrtu_build_raw(mbrtu_request_t *request, const uint8_t *pdu, size_t length, uint8_t reply_length,
                               mbrtu_bytes_t *reply) {
    if (pdu == NULL || length == 0 || length > MBRTU_MAX_PDU || pdu[0] == 0 || (pdu[0] & EXCEPTION_FLAG) ||
        reply_length > MBRTU_MAX_PDU) {
        return mbrtu_request_refuse(request);
    }
    uint8_t traits = traits_of(pdu, (uint8_t)length);
    if (reply_length != 0) {
        traits = (uint8_t)((traits & (TRAIT_READS | TRAIT_MAY_COPY)) | TRAIT_BY_LENGTH | TRAIT_EXACT);
    } else if (traits & TRAIT_BY_LENGTH) {
        reply_length = (uint8_t)length;
    } else if (traits & TRAIT_READS) {
        reply_length = likely_reply_length(pdu);
    }
    mbrtu_request_begin(request, pdu[0], 0, 0, 1);
    request->traits = traits;
    request->length = (uint8_t)length;
    request->reply_length = reply_length;
    request->body = pdu + 1;
    request->output = reply;
    request->checker = NULL;
    if (reply != NULL) {
        request->checker = keep_reply;
    }
    return MBRTU_OK;
}
