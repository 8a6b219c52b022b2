/* Functions 07, 08, 0B, 0C and 11: the serial line's diagnostics. */
#include "pdu.h"

enum sub_function {
    LOOPBACK = 0x00,
    RESTART = 0x01,
    CHANGE_DELIMITER = 0x03,
    LISTEN_ONLY = 0x04,
    CLEAR_COUNTERS = 0x0A,
    CLEAR_OVERRUNS = 0x14
};

#define MOST_LOOPBACK_WORDS 125U
#define EVENT_LOG_HEAD 8U

static mbrtu_status_t check_exception_status(const mbrtu_request_t *request, const uint8_t *pdu, uint8_t length) {
    (void)length;
    *(uint8_t *)request->output = pdu[1];
    return MBRTU_OK;
}

mbrtu_status_t mbrtu_build_read_exception_status(mbrtu_request_t *request, uint8_t *status) {
    mbrtu_request_begin(request, READ_EXCEPTION_STATUS, 0, 0, 1);
    return mbrtu_request_reads(request, status, check_exception_status, 2);
}

static bool is_answered_by_copy(uint16_t sub_function) {
    return sub_function == LOOPBACK || sub_function == RESTART || sub_function == CHANGE_DELIMITER ||
           sub_function == CLEAR_COUNTERS || sub_function == CLEAR_OVERRUNS;
}

static mbrtu_status_t check_diagnostic(const mbrtu_request_t *request, const uint8_t *pdu, uint8_t length) {
    const uint8_t repeated = is_answered_by_copy(WORD_AT(request->head + 1)) ? length : 3;
    const mbrtu_status_t status = mbrtu_check_copy(request, pdu, repeated);
    if (status == MBRTU_OK && request->output != NULL) {
        *(uint16_t *)request->output = WORD_AT(pdu + 3);
    }
    return status;
}

mbrtu_status_t mbrtu_build_diagnostic(mbrtu_request_t *request, uint16_t sub_function, uint16_t data,
                                      uint16_t *result) {
    (void)mbrtu_build_confirmed(request, DIAGNOSTICS, sub_function, data, 5);
    request->traits |= TRAIT_BY_LENGTH;
    request->checker = check_diagnostic;
    request->output = result;
    if (sub_function == LISTEN_ONLY) {
        request->options = MBRTU_NO_REPLY;
    } else if (result != NULL) {
        request->traits |= TRAIT_READS;
    }
    return MBRTU_OK;
}

mbrtu_status_t mbrtu_build_loopback(mbrtu_request_t *request, uint16_t count, const uint16_t *words) {
    if (words == NULL || count == 0 || count > MOST_LOOPBACK_WORDS) {
        return mbrtu_request_refuse(request);
    }
    (void)mbrtu_build_confirmed(request, DIAGNOSTICS, LOOPBACK, 0, (uint8_t)(3U + 2U * count));
    request->traits |= TRAIT_BY_LENGTH | TRAIT_WORDS | TRAIT_READS;
    request->head_length = 3;
    request->body = words;
    return MBRTU_OK;
}

static bool is_status_word(const uint8_t *word) {
    return WORD_AT(word) == 0 || WORD_AT(word) == 0xFFFFU;
}

static mbrtu_status_t check_event_counter(const mbrtu_request_t *request, const uint8_t *pdu, uint8_t length) {
    (void)length;
    if (!is_status_word(pdu + 1)) {
        return MBRTU_WRONG_CONTENT;
    }
    mbrtu_event_counter_t *counter = request->output;
    counter->busy = pdu[1] != 0;
    counter->event_count = WORD_AT(pdu + 3);
    return MBRTU_OK;
}

mbrtu_status_t mbrtu_build_get_event_counter(mbrtu_request_t *request, mbrtu_event_counter_t *counter) {
    mbrtu_request_begin(request, GET_EVENT_COUNTER, 0, 0, 1);
    return mbrtu_request_reads(request, counter, check_event_counter, 5);
}

static mbrtu_status_t check_event_log(const mbrtu_request_t *request, const uint8_t *pdu, uint8_t length) {
    mbrtu_event_log_t *log = request->output;
    if (length < EVENT_LOG_HEAD || length > EVENT_LOG_HEAD + sizeof log->events || pdu[1] + READ_REPLY_HEAD != length) {
        return MBRTU_WRONG_COUNT;
    }
    if (!is_status_word(pdu + 2)) {
        return MBRTU_WRONG_CONTENT;
    }
    log->busy = pdu[2] != 0;
    log->event_count = WORD_AT(pdu + 4);
    log->message_count = WORD_AT(pdu + 6);
    log->length = (uint8_t)(length - EVENT_LOG_HEAD);
    mbrtu_copy_bytes(log->events, pdu + EVENT_LOG_HEAD, log->length);
    return MBRTU_OK;
}

mbrtu_status_t mbrtu_build_get_event_log(mbrtu_request_t *request, mbrtu_event_log_t *log) {
    mbrtu_request_begin(request, GET_EVENT_LOG, 0, 0, 1);
    return mbrtu_request_reads(request, log, check_event_log, 0);
}

static mbrtu_status_t check_server_id(const mbrtu_request_t *request, const uint8_t *pdu, uint8_t length) {
    if (length <= READ_REPLY_HEAD || pdu[1] + READ_REPLY_HEAD != length) {
        return MBRTU_WRONG_COUNT;
    }
    mbrtu_bytes_t *report = request->output;
    report->length = pdu[1];
    mbrtu_copy_bytes(report->bytes, pdu + READ_REPLY_HEAD, report->length);
    return MBRTU_OK;
}

mbrtu_status_t mbrtu_build_report_server_id(mbrtu_request_t *request, mbrtu_bytes_t *report) {
    mbrtu_request_begin(request, REPORT_SERVER_ID, 0, 0, 1);
    return mbrtu_request_reads(request, report, check_server_id, 0);
}
