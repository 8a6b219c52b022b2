/* Random requests under random faults, judged by an oracle that knows the slave's true state.
 * usage: property TRANSACTIONS [SEED] [heavy]
 * "heavy" puts noise around every reply and flips many of its bits, to measure what CRC-16 lets through. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "../../ports/sim/random.h"
#include "mbrtu/mbrtu.h"

#define PER_SETUP 500U
#define SLAVES 3U
#define TABLE_END 1000U
#define REMEMBERED 8U
#define UNTOUCHED 0x5A5AU
#define PAUSE_US MBRTU_MS(100)

typedef struct frame {
    uint16_t length;
    uint8_t bytes[MBRTU_MAX_FRAME];
} frame_t;

static uint64_t seed;
static bool heavy;

static struct {
    uint64_t transactions, answerable, answered, faulted, recovered, heavy_corruptions;
    uint64_t wrong, crc_blind, false_exceptions, added_by_search;
    uint64_t missed, hidden_by_chance, cut_by_node, overdue, failed_after_clean, violations;
} total;

/* What stays the same for PER_SETUP transactions. */
static struct {
    mbrtu_sim_t *sim;
    mbrtu_sim_slave_t *slaves[SLAVES + 2U]; /* the last address is dead */
    mbrtu_master_config_t config;
    mbrtu_master_t master;
    mbrtu_node_config_t node_config;
    mbrtu_node_t node;
    bool through_node, echoes, polls_late;
    uint32_t character_us, t35_us;
    frame_t earlier_replies[REMEMBERED];
} setup;

static struct {
    uint8_t slave, function, pdu_length, attempts, intact_attempt, foreign_frames, good_strangers;
    uint16_t address, count, truth[125], output[125];
    bool refused, faulted, corrupted, clean_only;
    uint32_t flips_used; /* a set of counts */
    frame_t true_reply, accepted;
} now;

static uint32_t below(uint32_t limit) {
    return random_below(&seed, limit);
}

static bool one_in(uint32_t odds) {
    return below(odds) == 0;
}

static void choose_faults(mbrtu_sim_faults_t *faults) {
    const uint32_t timeout_us = setup.config.timeout_us;
    faults->drop_request = one_in(25);
    faults->drop_reply = one_in(25);
    faults->foreign_frame = one_in(12);
    faults->bad_parity = one_in(30);
    faults->bit_flips = (uint8_t)(one_in(8) ? 1U + below(one_in(2) ? 3 : 24) : 0U);
    faults->noise_before = (uint16_t)(one_in(6) ? 1U + below(one_in(10) ? 400 : 12) : 0U);
    faults->noise_after = (uint16_t)(one_in(8) ? 1U + below(12) : 0U);
    faults->delay_us = one_in(5) ? below(2U * timeout_us) : 0U;
    faults->babble_us = one_in(100) ? below(3U * timeout_us) : 0U;
    if (one_in(6)) {
        faults->chunk_size = (uint16_t)(1U + below(62));
        const uint32_t share_us =
            (setup.through_node ? 1U : 4U) * PAUSE_US / (1U + now.true_reply.length / faults->chunk_size);
        faults->chunk_pause_us = below(share_us < MBRTU_MS(90) ? share_us : MBRTU_MS(90));
    } else {
        faults->duplicate = one_in(12);
    }
}

static void on_request(void *context, const uint8_t *frame, uint16_t length, mbrtu_sim_faults_t *faults) {
    const bool line_is_clear = mbrtu_sim_next_input_us(setup.sim) == MBRTU_FOREVER;
    (void)context;
    (void)frame;
    now.pdu_length = (uint8_t)(length - 3U);
    if (heavy && !now.clean_only) {
        *faults = (mbrtu_sim_faults_t){.bit_flips = (uint8_t)(8U + below(17)),
                                       .noise_before = (uint16_t)below(16),
                                       .noise_after = (uint16_t)below(16)};
    } else if (!now.clean_only) {
        choose_faults(faults);
    }
    const uint32_t before = faults->noise_before + (faults->foreign_frame ? now.true_reply.length : 0U);
    const uint32_t start_us = 2U * setup.t35_us + faults->delay_us + before * setup.character_us;
    /* A reply later than the guard is outside the promise. */
    faults->drop_reply |= start_us > 2U * setup.config.timeout_us;
    const bool sent = !faults->drop_request && !faults->drop_reply && now.slave <= SLAVES;
    const bool damaged = faults->bit_flips != 0 || faults->bad_parity || faults->babble_us != 0;
    now.attempts++;
    if (sent && !damaged && line_is_clear && start_us <= setup.config.timeout_us && now.intact_attempt == 0) {
        now.intact_attempt = now.attempts;
    }
    now.faulted |= !sent || damaged || before + faults->noise_after + faults->delay_us + faults->chunk_size != 0 ||
                   faults->duplicate;
    now.corrupted |= damaged || faults->noise_before + faults->noise_after != 0;
    now.flips_used |= UINT32_C(1) << faults->bit_flips;
    now.foreign_frames = (uint8_t)(now.foreign_frames + (faults->foreign_frame && !faults->drop_request));
    total.heavy_corruptions += sent && faults->bit_flips > 3;
    faults->echo = setup.echoes;
}

static void on_trace(void *context, mbrtu_status_t event, const uint8_t *bytes, uint16_t length) {
    (void)context;
    if (bytes != NULL && event <= MBRTU_EXCEPTION) {
        now.accepted.length = length;
        memcpy(now.accepted.bytes, bytes, length);
    }
    now.good_strangers = (uint8_t)(now.good_strangers +
                                   (bytes != NULL && (event == MBRTU_WRONG_SLAVE || event == MBRTU_WRONG_FUNCTION)));
}

static void sleep_for(uint32_t sleep_us) {
    const mbrtu_port_t *port = setup.config.port;
    port->wait(port->context, sleep_us, port->sending_us(port->context) == 0);
    mbrtu_sim_advance(setup.sim, setup.polls_late && one_in(20) ? below(MBRTU_MS(30)) : 0U);
}

/* Returns the response's length. */
static uint8_t ask_node(uint8_t pcmd, uint8_t *message, uint8_t data_length) {
    memcpy(message, (const uint8_t[]){1, 0, MBRTU_PNUM_MODBUS, pcmd, 0xFF, 0xFF}, MBRTU_DPA_REQUEST_HEAD);
    (void)mbrtu_node_submit(&setup.node, message, MBRTU_DPA_REQUEST_HEAD + (size_t)data_length);
    for (uint32_t sleep_us = 0;; sleep_for(sleep_us)) {
        uint8_t length = 0;
        const uint8_t *response = mbrtu_node_poll(&setup.node, &length, &sleep_us);
        if (response != NULL) {
            memcpy(message, response, length);
            return length;
        }
    }
}

static mbrtu_status_t run(const mbrtu_request_t *request) {
    if (setup.through_node) {
        uint8_t message[MBRTU_DPA_MAX_MESSAGE];
        const uint8_t length =
            ask_node(now.slave, message, mbrtu_request_encode(request, message + 6, MBRTU_DPA_MAX_DATA));
        return message[6] == MBRTU_ERRN_NONE ? mbrtu_check_reply(request, message + 8, length - 8U) : MBRTU_TIMEOUT;
    }
    uint32_t sleep_us = 0;
    mbrtu_status_t status = mbrtu_master_start(&setup.master, now.slave, request);
    for (; status == MBRTU_PENDING; status = mbrtu_master_poll(&setup.master, &sleep_us)) {
        sleep_for(sleep_us);
    }
    return status;
}

static mbrtu_table_t table_of(uint8_t function) {
    return function <= 4 ? (mbrtu_table_t)function : MBRTU_HOLDING_REGISTERS;
}

/* Fills the slave with fresh values, and works out the frame that it will answer with. */
static void prepare(mbrtu_request_t *request) {
    const bool reads = now.function <= 4;
    uint8_t pdu[MBRTU_MAX_PDU] = {now.function, (uint8_t)(now.function == 1 ? (now.count + 7U) / 8U : 2U * now.count)};
    for (uint16_t i = 0; i != now.count; i++) {
        now.truth[i] = (uint16_t)below(now.function == 1 ? 2 : 0x10000);
        now.output[i] = UNTOUCHED;
        if (now.slave <= SLAVES) {
            (void)mbrtu_sim_set(setup.slaves[now.slave], table_of(now.function), (uint16_t)(now.address + i),
                                reads ? now.truth[i] : (uint16_t)~now.truth[i]);
        }
        if (now.function == 1) {
            mbrtu_set_bit(pdu + 2, i, now.truth[i] != 0);
        } else {
            pdu[2 + 2 * i] = (uint8_t)(now.truth[i] >> 8);
            pdu[3 + 2 * i] = (uint8_t)now.truth[i];
        }
    }
    size_t length = reads ? 2U + pdu[1] : 5U;
    if (now.function == 1) {
        (void)mbrtu_build_read_coils(request, now.address, now.count, (uint8_t *)now.output);
    } else if (reads) {
        (void)(now.function == 3 ? mbrtu_build_read_holding_registers
                                 : mbrtu_build_read_input_registers)(request, now.address, now.count, now.output);
    } else {
        (void)(now.function == 6 ? mbrtu_build_write_register(request, now.address, now.truth[0])
                                 : mbrtu_build_write_registers(request, now.address, now.count, now.truth));
        (void)mbrtu_request_encode(request, pdu, sizeof pdu);
    }
    if (now.refused) {
        memcpy(pdu, (const uint8_t[]){now.function | 0x80U, MBRTU_EXCEPTION_ILLEGAL_ADDRESS}, length = 2);
    }
    now.true_reply.length = mbrtu_frame_encode(now.true_reply.bytes, now.slave, pdu, length);
}

static bool are_same(const frame_t *first, const frame_t *second) {
    return first->length == second->length && memcmp(first->bytes, second->bytes, first->length) == 0;
}

static bool is_right(mbrtu_status_t status) {
    bool right = status > MBRTU_EXCEPTION || (now.slave <= SLAVES && are_same(&now.accepted, &now.true_reply));
    for (uint16_t i = 0; right && i != now.count; i++) {
        if (status != MBRTU_OK) {
            right = now.output[i] == UNTOUCHED;
        } else if (now.function > 4) {
            right = mbrtu_sim_get(setup.slaves[now.slave], MBRTU_HOLDING_REGISTERS, (uint16_t)(now.address + i)) ==
                    now.truth[i];
        } else {
            right = (now.function == 1 ? mbrtu_get_bit((const uint8_t *)now.output, i) : now.output[i]) == now.truth[i];
        }
    }
    return right;
}

/* Damage with a good CRC is told from a fault of ours: it is a frame that nobody sent. */
static uint64_t *blame(mbrtu_status_t status) {
    uint32_t distance = 0;
    for (size_t i = 0; i != REMEMBERED; i++) {
        if (are_same(&now.accepted, &setup.earlier_replies[i])) {
            return &total.wrong;
        }
    }
    for (size_t i = 0; i != now.true_reply.length; i++) {
        distance += (uint32_t)__builtin_popcount(now.accepted.bytes[i] ^ now.true_reply.bytes[i]);
    }
    if (status > MBRTU_EXCEPTION || !now.corrupted || distance == 0) {
        return &total.wrong;
    }
    const bool in_place =
        now.accepted.length == now.true_reply.length && distance < 32 && (now.flips_used >> distance & 1U);
    if (in_place) {
        return &total.crc_blind;
    }
    return status == MBRTU_EXCEPTION ? &total.false_exceptions : &total.added_by_search;
}

/* The formula of docs/bridge.md. */
static uint64_t node_bound_us(void) {
    const uint64_t timeout_us = setup.config.timeout_us;
    const uint64_t character_us = 11000000U / setup.config.line.baud;
    return 2U * timeout_us + setup.config.attempts * (timeout_us + 4000U + (now.pdu_length + 70U) * character_us) +
           200U * character_us + 200000U;
}

static uint64_t *blame_for_missing(uint64_t took_us) {
    if (setup.through_node && took_us >= node_bound_us()) {
        return &total.cut_by_node;
    }
    return now.good_strangers > now.foreign_frames ? &total.hidden_by_chance : &total.missed;
}

static void judge(mbrtu_status_t status, uint64_t took_us) {
    const bool answered = status <= MBRTU_EXCEPTION;
    const uint64_t state_us = setup.config.timeout_us + 192U * (uint64_t)setup.t35_us + 4U * (uint64_t)PAUSE_US;
    const uint64_t attempt_us = 2U * state_us + setup.t35_us + MBRTU_MAX_FRAME * (uint64_t)setup.character_us;
    if (!is_right(status)) {
        ++*blame(status);
    }
    if (now.intact_attempt != 0 && (!answered || now.attempts != now.intact_attempt)) {
        ++*blame_for_missing(took_us);
    }
    total.overdue += !setup.polls_late && took_us > 2U * (uint64_t)setup.config.timeout_us + setup.t35_us +
                                                        setup.config.attempts * attempt_us;
    total.failed_after_clean += now.clean_only && !answered;
    total.transactions++;
    total.answerable += now.slave <= SLAVES;
    total.answered += answered;
    total.faulted += now.faulted && now.slave <= SLAVES;
    total.recovered += now.faulted && answered;
    setup.earlier_replies[total.transactions % REMEMBERED] = now.true_reply;
}

static void transact(bool clean_only) {
    static const uint8_t functions[] = {1, 3, 3, 4, 6, 16};
    const uint16_t longest = setup.through_node ? 25 : 123;
    const uint8_t slave = now.slave;
    const uint8_t function = now.function;
    const uint16_t count = now.count;
    memset(&now, 0, sizeof now);
    /* Mostly the same shape again, which is what a stale reply fits. */
    const bool again = function != 0 && !clean_only && !one_in(3);
    now.clean_only = clean_only;
    now.slave = again ? slave : (uint8_t)(1U + below(clean_only || heavy || !one_in(5) ? SLAVES : SLAVES + 1U));
    now.function = again ? function : functions[clean_only || heavy ? 1 : below(sizeof functions)];
    now.count = again ? count : (uint16_t)(now.function == 6 ? 1U : 1U + below(one_in(8) ? longest : 8U));
    now.refused = !clean_only && one_in(15);
    now.address = (uint16_t)(below(TABLE_END - 125U) + (now.refused ? TABLE_END : 0U));
    mbrtu_request_t request;
    prepare(&request);
    const uint64_t began_us = mbrtu_sim_elapsed_us(setup.sim);
    const mbrtu_status_t status = run(&request);
    judge(status, mbrtu_sim_elapsed_us(setup.sim) - began_us);
}

static void set_up(void) {
    const mbrtu_settings_t settings = {(uint8_t)(1U + below(7)), (uint8_t)(5U + below(46)), (uint8_t)(1U + below(3))};
    memset(&setup, 0, sizeof setup);
    setup.sim = mbrtu_sim_create(UINT32_MAX - below(MBRTU_MS(20000)), seed);
    setup.through_node = one_in(4);
    setup.echoes = one_in(4);
    setup.polls_late = one_in(4);
    setup.config = (mbrtu_master_config_t){.port = mbrtu_sim_port(setup.sim),
                                           .attempts = settings.attempts,
                                           .echo = setup.echoes && one_in(2) ? MBRTU_ECHO_ALWAYS : MBRTU_ECHO_DETECT,
                                           .timeout_us = 10000U * settings.timeout_10ms,
                                           .trace = on_trace};
    mbrtu_settings_get_line(&settings, &setup.config.line);
    setup.character_us = 11000000U / setup.config.line.baud + 1U;
    setup.t35_us = setup.config.line.baud > 19200 ? 1750U : setup.character_us * 7U / 2U + 1U;
    setup.t35_us += setup.character_us / 7U;
    for (uint8_t address = 1; address <= SLAVES; address++) {
        setup.slaves[address] = mbrtu_sim_add_slave(setup.sim, address);
        for (mbrtu_table_t table = MBRTU_COILS; table <= MBRTU_INPUT_REGISTERS; table++) {
            mbrtu_sim_limit(setup.slaves[address], table, TABLE_END);
        }
    }
    mbrtu_sim_on_request(setup.sim, on_request, NULL);
    if (setup.through_node) {
        uint8_t message[MBRTU_DPA_MAX_MESSAGE];
        setup.node_config =
            (mbrtu_node_config_t){.port = setup.config.port, .echo = setup.config.echo, .trace = on_trace};
        (void)mbrtu_node_init(&setup.node, &setup.node_config);
        memcpy(message + MBRTU_DPA_REQUEST_HEAD, &settings, sizeof settings);
        (void)ask_node(MBRTU_PCMD_SETTINGS, message, sizeof settings);
    } else {
        (void)mbrtu_master_init(&setup.master, &setup.config);
    }
}

/* The first read shows the master whether the line echoes; the last, that it works after whatever came before. */
static void run_setup(void) {
    set_up();
    transact(true);
    for (uint32_t i = 2; i != PER_SETUP; i++) {
        transact(false);
    }
    for (uint32_t input_us = 0; (input_us = mbrtu_sim_next_input_us(setup.sim)) != MBRTU_FOREVER;) {
        uint32_t sleep_us = 0;
        uint8_t length = 0;
        mbrtu_sim_advance(setup.sim, input_us);
        (void)(setup.through_node ? mbrtu_node_poll(&setup.node, &length, &sleep_us) != NULL
                                  : mbrtu_master_poll(&setup.master, &sleep_us) == MBRTU_OK);
    }
    transact(true);
    total.violations += mbrtu_sim_violations(setup.sim);
    mbrtu_sim_destroy(setup.sim);
}

static void print(const char *name, uint64_t count) {
    printf("%s %" PRIu64 "\n", name, count);
}

int main(int argc, char **argv) {
    const uint64_t wanted = argc > 1 ? strtoull(argv[1], NULL, 10) : 0U;
    seed = argc > 2 ? strtoull(argv[2], NULL, 10) : 1U;
    heavy = argc > 3;
    while (total.transactions < wanted) {
        run_setup();
    }
    print("transactions", total.transactions);
    print("wrong_values", total.wrong);
    print("intact_replies_missed", total.missed);
    print("calls_past_their_bound", total.overdue);
    print("clean_calls_failed", total.failed_after_clean);
    print("t35_violations", total.violations);
    print("heavy_corruptions", total.heavy_corruptions);
    print("passed_crc_in_place", total.crc_blind);
    print("passed_crc_by_search", total.added_by_search);
    print("false_exceptions", total.false_exceptions);
    print("replies_hidden_by_chance_frame", total.hidden_by_chance);
    print("replies_cut_by_node_bound", total.cut_by_node);
    printf("answered_percent %.2f\nrecovered_percent %.2f\n", 100.0 * (double)total.answered / (double)total.answerable,
           100.0 * (double)total.recovered / (double)total.faulted);
    /* Chance is excused only at about the rate that CRC-16 predicts. */
    const bool by_chance =
        total.crc_blind + total.added_by_search + total.false_exceptions <= 3U + total.heavy_corruptions / 32768U &&
        total.hidden_by_chance + total.cut_by_node <= 3U + total.transactions / 65536U;
    return total.transactions == 0 || !by_chance ||
           total.wrong + total.missed + total.overdue + total.failed_after_clean + total.violations != 0;
}
