/* Every builder and checker: outputs change only on success, and the simulated slave's answer is always accepted. */
#include "fuzz.h"

#define UNTOUCHED 0x5A

static union {
    uint16_t words[128];
    uint8_t bits[256];
    mbrtu_fifo_t fifo;
    mbrtu_event_counter_t counter;
    mbrtu_event_log_t log;
    mbrtu_bytes_t bytes;
} output;
static mbrtu_identification_t identification;

static mbrtu_status_t build(mbrtu_request_t *request, input_t *input) {
    static const uint16_t words[128] = {1, 0xFF00, 3};
    static uint8_t work[MBRTU_MAX_PDU];
    static mbrtu_file_read_t reads[2];
    const uint8_t kind = take_byte(input);
    const uint16_t address = take_word(input);
    const uint16_t count = take_word(input);
    const uint8_t small = take_byte(input);
    reads[0] = (mbrtu_file_read_t){small, address, count % 64U, output.words};
    reads[1] = (mbrtu_file_read_t){1, 0, count / 1024U, output.words + 64};
    identification = (mbrtu_identification_t){.storage = output.bits, .capacity = count % 257U};
    switch (kind % 17U) {
    case 0:
        return mbrtu_build_read_coils(request, address, count, output.bits);
    case 1:
        return mbrtu_build_read_input_registers(request, address, count, output.words);
    case 2:
        return mbrtu_build_write_coil(request, address, small != 0);
    case 3:
        return mbrtu_build_write_coils(request, address, count, (const uint8_t *)words);
    case 4:
        return mbrtu_build_write_registers(request, address, count, words);
    case 5:
        return mbrtu_build_mask_write_register(request, address, count, small);
    case 6:
        return mbrtu_build_read_write_registers(request, address, count, output.words, 0, small, words);
    case 7:
        return mbrtu_build_read_fifo_queue(request, address, &output.fifo);
    case 8:
        return mbrtu_build_read_exception_status(request, output.bits);
    case 9:
        return mbrtu_build_diagnostic(request, small, count, output.words);
    case 10:
        return mbrtu_build_loopback(request, count, words);
    case 11:
        return mbrtu_build_get_event_counter(request, &output.counter);
    case 12:
        return mbrtu_build_get_event_log(request, &output.log);
    case 13:
        return mbrtu_build_report_server_id(request, &output.bytes);
    case 14:
        return mbrtu_build_read_file_records(request, reads, 1U + small % 2U, work);
    case 15:
        return mbrtu_build_write_file_records(request, &(const mbrtu_file_write_t){small, address, count, words}, 1,
                                              work);
    default:
        return mbrtu_build_read_identification(request, (mbrtu_identify_t)(small % 6U), (uint8_t)address,
                                               &identification);
    }
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    input_t input = {data, size};
    mbrtu_request_t request;
    uint8_t pdu[MBRTU_MAX_PDU];
    uint8_t reply[MBRTU_MAX_PDU];
    const mbrtu_status_t built = build(&request, &input);
    const uint8_t length = mbrtu_request_encode(&request, pdu, sizeof pdu);
    REQUIRE(built == MBRTU_OK || length == 0);
    memset(&output, UNTOUCHED, sizeof output);
    const mbrtu_status_t status = mbrtu_check_reply(&request, input.next, input.left);
    REQUIRE(status != MBRTU_OK || (length != 0 && input.next[0] == pdu[0]));
    for (size_t i = 0; status != MBRTU_OK && i != sizeof output; i++) {
        REQUIRE(output.bits[i] == UNTOUCHED && identification.used == 0);
    }
    REQUIRE(identification.used <= identification.capacity);

    identification.more = false;
    mbrtu_sim_t *sim = mbrtu_sim_create(0, 0);
    mbrtu_sim_slave_t *slave = mbrtu_sim_add_slave(sim, 1);
    const uint8_t reply_length = mbrtu_sim_serve(slave, pdu, length, reply);
    if (reply_length != 0) {
        const mbrtu_status_t verdict = mbrtu_check_reply(&request, reply, reply_length);
        REQUIRE(verdict <= MBRTU_EXCEPTION || (verdict == MBRTU_TOO_LONG && pdu[0] == 0x2B));
    }
    REQUIRE(mbrtu_sim_serve(slave, input.next, (uint8_t)input.left, reply) <= MBRTU_MAX_PDU);
    mbrtu_sim_destroy(sim);
    return 0;
}
