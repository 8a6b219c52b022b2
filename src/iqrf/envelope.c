#include "dpa.h"

uint8_t mbrtu_envelope_open(mbrtu_request_t *request, uint8_t pcmd, const uint8_t *pdata, size_t length) {
    if (pcmd > MBRTU_PCMD_LAST_SLAVE) {
        return MBRTU_ERRN_PCMD;
    }
    if (length == 0 || length > MBRTU_DPA_MAX_DATA) {
        return MBRTU_ERRN_DATA_LENGTH;
    }
    (void)mbrtu_build_raw(request, pdata, length, 0, NULL);
    return mbrtu_request_admit(request, pcmd, MBRTU_DPA_MAX_DATA) == MBRTU_PENDING ? MBRTU_ERRN_NONE : MBRTU_ERRN_DATA;
}

uint8_t mbrtu_envelope_to_frame(uint8_t pcmd, const uint8_t *pdata, size_t length, uint8_t *frame) {
    mbrtu_request_t request;
    const uint8_t errn = mbrtu_envelope_open(&request, pcmd, pdata, length);
    if (errn == MBRTU_ERRN_NONE) {
        (void)mbrtu_frame_encode(frame, pcmd, pdata, length);
    }
    return errn;
}

uint8_t mbrtu_envelope_from_frame(const uint8_t *frame, size_t length, uint8_t *pcmd, uint8_t *pdata,
                                  uint8_t *pdata_length) {
    if (mbrtu_frame_check(frame, length) != MBRTU_OK) {
        return MBRTU_ERRN_DAMAGED;
    }
    if (frame[0] == MBRTU_BROADCAST || frame[0] > MBRTU_PCMD_LAST_SLAVE) {
        return MBRTU_ERRN_PCMD;
    }
    if (length > MBRTU_DPA_MAX_DATA + FRAME_OVERHEAD) {
        return MBRTU_ERRN_TOO_LONG;
    }
    *pcmd = frame[0] | MBRTU_PCMD_RESPONSE;
    *pdata_length = (uint8_t)(length - FRAME_OVERHEAD);
    mbrtu_copy_bytes(pdata, frame + 1, *pdata_length);
    return MBRTU_ERRN_NONE;
}
