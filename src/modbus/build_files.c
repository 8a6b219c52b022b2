/* Functions 14 and 15: file records. */
#include "pdu.h"

#define REFERENCE_TYPE 6U
#define GROUP_HEAD 7U
#define RECORDS_IN_FILE 10000U
#define GROUPS_ROOM (MBRTU_MAX_PDU - 2U)

static bool put_group(uint8_t *group, uint16_t file, uint16_t record, uint16_t count) {
    group[0] = REFERENCE_TYPE;
    mbrtu_store_word(group + 1, file);
    mbrtu_store_word(group + 3, record);
    mbrtu_store_word(group + 5, count);
    return file != 0 && count != 0 && record < RECORDS_IN_FILE && count <= RECORDS_IN_FILE - record;
}

static void begin(mbrtu_request_t *request, uint8_t function, const uint8_t *groups, size_t size) {
    (void)mbrtu_build_confirmed(request, function, (uint16_t)(size << 8), 0, (uint8_t)(2U + size));
    request->head_length = 2;
    request->body = groups;
}

static mbrtu_status_t check_records(const mbrtu_request_t *request, const uint8_t *pdu, uint8_t length) {
    const mbrtu_file_read_t *groups = request->output;
    const size_t count = request->head[1] / GROUP_HEAD;
    if (pdu[1] + READ_REPLY_HEAD != length) {
        return MBRTU_WRONG_COUNT;
    }
    const uint8_t *at = pdu + READ_REPLY_HEAD;
    for (size_t i = 0; i != count; at += 1U + at[0], i++) {
        if (at[0] != 1U + 2U * groups[i].count) {
            return MBRTU_WRONG_COUNT;
        }
        if (at[1] != REFERENCE_TYPE) {
            return MBRTU_WRONG_CONTENT;
        }
    }
    at = pdu + READ_REPLY_HEAD;
    for (size_t i = 0; i != count; at += 1U + at[0], i++) {
        mbrtu_load_words(groups[i].values, at + 2, (uint8_t)groups[i].count);
    }
    return MBRTU_OK;
}

mbrtu_status_t mbrtu_build_read_file_records(mbrtu_request_t *request, const mbrtu_file_read_t *groups, size_t count,
                                             uint8_t *work) {
    if (groups == NULL || work == NULL || count == 0 || count > GROUPS_ROOM / GROUP_HEAD) {
        return mbrtu_request_refuse(request);
    }
    uint32_t reply_size = 0;
    for (size_t i = 0; i != count; i++) {
        reply_size += 2U + 2U * (uint32_t)groups[i].count;
        if (groups[i].values == NULL || reply_size > GROUPS_ROOM ||
            !put_group(work + i * GROUP_HEAD, groups[i].file, groups[i].record, groups[i].count)) {
            return mbrtu_request_refuse(request);
        }
    }
    begin(request, READ_FILE_RECORDS, work, count * GROUP_HEAD);
    /* The checker writes only through the groups' own pointers. */
    return mbrtu_request_reads(request, (void *)groups, check_records, (uint8_t)(READ_REPLY_HEAD + reply_size));
}

mbrtu_status_t mbrtu_build_write_file_records(mbrtu_request_t *request, const mbrtu_file_write_t *groups, size_t count,
                                              uint8_t *work) {
    if (groups == NULL || work == NULL || count == 0) {
        return mbrtu_request_refuse(request);
    }
    size_t size = 0;
    for (size_t i = 0; i != count; i++) {
        if (groups[i].values == NULL || GROUP_HEAD + 2U * (uint32_t)groups[i].count > GROUPS_ROOM - size ||
            !put_group(work + size, groups[i].file, groups[i].record, groups[i].count)) {
            return mbrtu_request_refuse(request);
        }
        size += GROUP_HEAD;
        for (uint16_t k = 0; k != groups[i].count; k++, size += 2) {
            mbrtu_store_word(work + size, groups[i].values[k]);
        }
    }
    begin(request, WRITE_FILE_RECORDS, work, size);
    return MBRTU_OK;
}
