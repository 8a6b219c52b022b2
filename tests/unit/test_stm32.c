/* The STM32 port against models of the registers, for what QEMU leaves out. The models state the register facts a
 * second time, as plain numbers. */
#include "../../ports/stm32/registers.h"
#include "rig.h"

#define USART 0x40004400U
#define TIMER 0x40000400U
#define BSRR 0x48000018U
#define PAGE_SIZE 0x4000U
#define PAGE_2 0x08008000U
#define HZ 16000000U

static mbrtu_stm32_clock_t timer;
static mbrtu_stm32_usart_config_t config;
static mbrtu_stm32_usart_t usart;

static struct {
    bool newer, status_was_read, driver, holding;
    uint32_t now_us, prescaler, reload, cr1, cr2, brr, status, received, shifting_until_us, driver_off_us, last_bit_us;
    uint8_t held, sent[300];
    size_t sent_count;
} chip;

static struct {
    mbrtu_stm32_flash_kind_t kind;
    uint32_t acr, control, status, address, keys, ecc, busy_reads, cached[2][2];
    bool cache_valid[2], torn[2], protected_pages;
    uint32_t words[2][2];
    size_t steps_left; /* until the power fails */
} flash;

static uint32_t character_us(void) {
    const uint32_t bits = 10U + (chip.cr1 >> 12 & 1U) + ((chip.cr2 >> 12 & 3U) == 2);
    return bits * chip.brr / (HZ / 1000000U);
}

static uint32_t peek_usart(uintptr_t offset) {
    if (offset == (chip.newer ? 0x1CU : 0x00U)) {
        chip.status_was_read = true;
        return chip.status;
    }
    assert_int_equal(offset, chip.newer ? 0x24 : 0x04);
    chip.status &= !chip.newer && chip.status_was_read ? ~0x2FU : ~0x20U;
    chip.status_was_read = false;
    return chip.received;
}

static void poke_usart(uintptr_t offset, uint32_t value) {
    const bool locked = chip.newer && (chip.cr1 & 1U);
    if (offset == (chip.newer ? 0x00U : 0x0CU)) {
        chip.cr1 = locked ? (chip.cr1 & 0x1600U) | (value & ~0x1600U) : value;
    } else if (offset == (chip.newer ? 0x04U : 0x10U)) {
        chip.cr2 = locked ? chip.cr2 : value;
    } else if (offset == (chip.newer ? 0x0CU : 0x08U)) {
        chip.brr = locked ? chip.brr : value;
    } else if (chip.newer && offset == 0x20) {
        chip.status &= ~value;
    } else if (offset == (chip.newer ? 0x28U : 0x04U)) {
        assert_true((chip.status & 0x80U) && (chip.cr1 & (chip.newer ? 0x0001U : 0x2000U)) && (chip.cr1 & 0x08U));
        chip.status &= chip.newer || chip.status_was_read ? ~0xC0U : ~0x80U;
        chip.status_was_read = false;
        chip.held = (uint8_t)value;
        chip.holding = true;
    } else {
        assert_int_equal(offset, chip.newer ? 0x08 : 0x14);
    }
}

/* Offsets of KEYR, SR and CR; then the LOCK, STRT and BSY bits. */
static const uint32_t layouts[][7] = {{0},
                                      {0x40022000, 0x04, 0x0C, 0x10, 0x80, 0x40, 1},
                                      {0x40023C00, 0x04, 0x0C, 0x10, 0x80000000, 0x10000, 0x10000},
                                      {0x40022000, 0x08, 0x10, 0x14, 0x80000000, 0x10000, 0x10000}};

/* The step at which the power fails is half done, and later ones do nothing. */
static void alter(size_t page, size_t word, uint32_t value) {
    assert_int_equal(flash.busy_reads, 0);
    if (flash.protected_pages) {
        flash.status |= 0x10U;
    } else if (flash.steps_left > 1) {
        flash.words[page][word] = value;
        flash.torn[page] = false;
    } else if (flash.steps_left == 1) {
        flash.words[page][word] = (flash.words[page][word] & 0x5A5A5A5AU) | (value & 0xA5A5A5A5U);
        flash.torn[page] = true;
    }
    flash.steps_left -= flash.steps_left != 0;
}

static void poke_controller(uintptr_t offset, uint32_t value) {
    const uint32_t *layout = layouts[flash.kind];
    if (offset == 0) {
        flash.cache_valid[0] &= (value & 0x1400U) != 0x1000U;
        flash.cache_valid[1] &= (value & 0x1400U) != 0x1000U;
        flash.acr = value;
    } else if (offset == layout[1]) {
        assert_true((flash.control & layout[4]) && value == (flash.keys++ % 2U == 0 ? 0x45670123U : 0xCDEF89ABU));
        flash.control &= flash.keys % 2U == 0 ? ~layout[4] : ~0U;
    } else if (offset == layout[2]) {
        flash.status &= ~value;
    } else if (offset == layout[3]) {
        assert_false(flash.control & layout[4]);
        if ((value & layout[5]) && (flash.control & value & 2U)) {
            const size_t page =
                flash.kind == MBRTU_STM32_FLASH_F0_F1 ? (flash.address - PAGE_2) / PAGE_SIZE : (value >> 3 & 0xFU) - 2U;
            assert_in_range(page, 0, 1);
            alter(page, 0, UINT32_MAX);
            alter(page, 1, UINT32_MAX);
            flash.busy_reads = 2;
        }
        flash.control = value & ~layout[5];
    } else if (flash.kind == MBRTU_STM32_FLASH_G0_L4 && offset == 0x18) {
        flash.ecc &= ~value;
    } else {
        assert_true(flash.kind == MBRTU_STM32_FLASH_F0_F1 && offset == 0x14);
        flash.address = value;
    }
}

static uint32_t peek_flash(size_t page, size_t word) {
    if (flash.torn[page] && flash.kind == MBRTU_STM32_FLASH_G0_L4) {
        flash.ecc = 0x80000000U;
        assert_true(mbrtu_stm32_flash_nmi());
        assert_int_equal(flash.ecc, 0);
    }
    if (!flash.cache_valid[page] || !(flash.acr & 0x400U)) {
        memcpy(flash.cached[page], flash.words[page], 8);
        flash.cache_valid[page] = true;
    }
    return flash.cached[page][word];
}

uint32_t peek(uintptr_t address) {
    const uint32_t *layout = layouts[flash.kind];
    if (address - USART < 0x400) {
        return peek_usart(address - USART);
    }
    if (address - TIMER < 0x400) {
        return address == TIMER + 0x2CU ? chip.reload
                                        : chip.now_us * (HZ / 1000000U) / (chip.prescaler + 1U) & chip.reload;
    }
    if (address - PAGE_2 < 2U * (uintptr_t)PAGE_SIZE) {
        return peek_flash((address - PAGE_2) / PAGE_SIZE, address / 4U % 2U);
    }
    if (address == layout[0] + layout[2]) {
        return flash.busy_reads != 0 && flash.busy_reads-- != 0 ? layout[6] : flash.status;
    }
    return address == layout[0] ? flash.acr : (address == layout[0] + layout[3] ? flash.control : flash.ecc);
}

void poke(uintptr_t address, uint32_t value) {
    if (address - USART < 0x400) {
        poke_usart(address - USART, value);
    } else if (address - TIMER < 0x400) {
        chip.prescaler = address == TIMER + 0x28U ? value : chip.prescaler;
        chip.reload = address == TIMER + 0x2CU ? value & 0xFFFFU : chip.reload;
    } else if (address == BSRR) {
        assert_true(value == 1U << 5 || value == 1U << 21);
        chip.driver_off_us = chip.driver && value != 1U << 5 ? chip.now_us : chip.driver_off_us;
        chip.driver = value == 1U << 5;
    } else if (address - PAGE_2 < 2U * (uintptr_t)PAGE_SIZE) {
        assert_true(flash.kind == MBRTU_STM32_FLASH_G0_L4 && (flash.control & 3U) == 1);
        const size_t page = (address - PAGE_2) / PAGE_SIZE;
        alter(page, address / 4U % 2U, flash.words[page][address / 4U % 2U] & value);
    } else {
        poke_controller(address - layouts[flash.kind][0], value);
    }
}

void poke_half(uintptr_t address, uint16_t value) {
    const size_t page = (address - PAGE_2) / PAGE_SIZE;
    const uint32_t mask = address % 4U == 0 ? 0xFFFF0000U | value : (uint32_t)value << 16 | 0xFFFFU;
    assert_int_equal(flash.control & 0x303U, flash.kind == MBRTU_STM32_FLASH_F4 ? 0x101 : 0x001);
    alter(page, address / 4U % 2U, flash.words[page][address / 4U % 2U] & mask);
    flash.busy_reads = 1;
}

static void take_interrupts(void) {
    for (size_t entries = 0; (chip.status & chip.cr1 & 0xE0U) || ((chip.status & 0x08U) && (chip.cr1 & 0x20U));
         entries++) {
        assert_true(entries < 3);
        mbrtu_stm32_usart_interrupt(&usart);
    }
}

static void arrive(uint32_t word, uint32_t errors) {
    chip.received = (chip.status & 0x20U) ? chip.received : word;
    chip.status |= (chip.status & 0x20U) ? 0x08U : 0x20U | errors;
}

static void pass_microsecond(void) {
    if (++chip.now_us >= chip.shifting_until_us && chip.holding) {
        assert_true(chip.driver && (chip.sent_count == 0 || chip.now_us == chip.shifting_until_us));
        chip.sent[chip.sent_count++] = chip.held;
        chip.holding = false;
        chip.status |= 0x80U;
        chip.last_bit_us = chip.shifting_until_us = chip.now_us + character_us();
    } else if (chip.now_us == chip.shifting_until_us) {
        chip.status |= 0x40U;
    } else if (chip.now_us + 50U == chip.shifting_until_us) {
        arrive(chip.sent[chip.sent_count - 1U], 0);
    }
    take_interrupts();
}

static void start_usart(bool newer, bool polled) {
    memset(&chip, 0, sizeof chip);
    chip.newer = newer;
    chip.status = 0xC0;
    chip.now_us = 60000;
    config = (mbrtu_stm32_usart_config_t){USART, newer ? MBRTU_STM32_ISR_RDR : MBRTU_STM32_SR_DR, HZ, &timer, BSRR, 5,
                                          polled};
    assert_status(mbrtu_stm32_clock_init(&timer, TIMER, HZ), MBRTU_OK);
    assert_status(mbrtu_stm32_usart_init(&usart, &config), MBRTU_OK);
}

static void rate_and_format_reach_the_registers(void **state) {
    (void)state;
    for (int newer = 0; newer != 2; newer++) {
        start_usart(newer, false);
        const uint32_t on = newer ? 0x2DU : 0x202CU;
        assert_false(usart.port.send(&usart, chip.sent, 1));
        assert_status(usart.port.configure(&usart, &(const mbrtu_line_t){.baud = 9600}), MBRTU_OK);
        assert_true(chip.brr == 0x683 && chip.cr1 == (on | 0x1400U) && chip.cr2 == 0);
        assert_status(usart.port.configure(&usart, &(const mbrtu_line_t){1200, MBRTU_PARITY_ODD, false}), MBRTU_OK);
        assert_true(chip.brr == 0x3415 && chip.cr1 == (on | 0x1600U));
        assert_status(usart.port.configure(&usart, &(const mbrtu_line_t){115200, MBRTU_PARITY_NONE, true}), MBRTU_OK);
        assert_status(usart.port.configure(&usart, &(const mbrtu_line_t){.baud = 200}), MBRTU_UNSUPPORTED);
        assert_status(usart.port.configure(&usart, &(const mbrtu_line_t){.baud = 921600}), MBRTU_UNSUPPORTED);
        assert_true(chip.brr == 0x8B && chip.cr1 == on && chip.cr2 == 0x2000);
    }
    assert_status(mbrtu_stm32_clock_init(&timer, TIMER, 1500000), MBRTU_INVALID);
}

static void a_read_runs_with_the_driver_released_on_the_last_bit(void **state) {
    (void)state;
    for (int variant = 0; variant != 4; variant++) {
        const bool polled = variant >= 2;
        const mbrtu_master_config_t master_config = {.port = &usart.port, .line = {.baud = 19200}, .attempts = 1};
        mbrtu_master_t master;
        mbrtu_request_t request;
        uint8_t reply[16];
        uint16_t values[3];
        const size_t length = from_hex("11 03 06 AE41 5652 4340 49AD", reply, NULL);
        start_usart(variant % 2, polled);
        mbrtu_master_init(&master, &master_config);
        mbrtu_build_read_holding_registers(&request, 107, 3, values);
        mbrtu_status_t status = mbrtu_master_start(&master, 17, &request);
        for (size_t next = 0; status == MBRTU_PENDING; pass_microsecond()) {
            uint32_t sleep_us = 0;
            /* With interrupts, the frame must be right however rarely the main code looks. */
            status = chip.now_us % (polled ? 100U : 7000U) == 0 ? mbrtu_master_poll(&master, &sleep_us) : status;
            if (chip.sent_count == 8 && next != length && chip.now_us == chip.last_bit_us + 2600U + 573U * next) {
                arrive(reply[next] | (uint32_t)__builtin_parity(reply[next]) << 8, next == 2 ? 0x04U : 0U);
                next++;
            }
        }
        assert_status(status, MBRTU_OK);
        assert_int_equal(values[2], 17216);
        assert_bytes(chip.sent, chip.sent_count, "11 03 006B 0003 7687");
        assert_in_range(chip.driver_off_us - chip.last_bit_us, 0, polled ? 100 : 0);
        assert_int_equal(mbrtu_stm32_now_us(&timer), chip.now_us);
    }
}

static void errors_are_reported_in_their_place_and_cleared(void **state) {
    (void)state;
    static const int16_t expected[] = {1, MBRTU_RECEIVE_DAMAGED, MBRTU_RECEIVE_DAMAGED, 1, MBRTU_RECEIVE_DAMAGED, 1, 0};
    for (int newer = 0; newer != 2; newer++) {
        uint8_t bytes[8];
        start_usart(newer, false);
        usart.port.configure(&usart, &(const mbrtu_line_t){.baud = 9600});
        for (uint32_t i = 0; i != 6; i++) {
            arrive(i, i < 3 ? i : 0U);
            if (i != 3) {
                take_interrupts();
            }
        }
        for (size_t i = 0; i != COUNT_OF(expected); i++) {
            assert_int_equal(usart.port.receive(&usart, bytes, sizeof bytes), expected[i]);
        }
        assert_int_equal(bytes[0], 5);
    }
}

static uint8_t timeout_after_restart(mbrtu_node_t *node, const mbrtu_node_config_t *node_config) {
    flash.steps_left = SIZE_MAX;
    flash.cache_valid[0] = flash.cache_valid[1] = false;
    assert_status(mbrtu_node_init(node, node_config), MBRTU_OK);
    return mbrtu_node_settings(node)->timeout_10ms;
}

static void settings_survive_a_power_cut_at_any_step(void **state) {
    (void)state;
    static mbrtu_node_t node;
    mbrtu_storage_t storage;
    const mbrtu_node_config_t node_config = {.port = &usart.port, .storage = &storage};
    start_usart(true, false);
    for (mbrtu_stm32_flash_kind_t kind = MBRTU_STM32_FLASH_F0_F1; kind <= MBRTU_STM32_FLASH_G0_L4; kind++) {
        const mbrtu_stm32_flash_t pages = {kind, {PAGE_2, PAGE_2 + PAGE_SIZE}, {2, 3}};
        memset(&flash, 0, sizeof flash);
        memset(flash.words, 0xFF, sizeof flash.words);
        flash.kind = kind;
        flash.control = layouts[kind][4];
        flash.acr = kind == MBRTU_STM32_FLASH_F0_F1 ? 0U : 0x400U;
        assert_status(mbrtu_stm32_storage_init(&storage, &pages), MBRTU_OK);
        for (uint8_t wanted = 1; wanted != 100; wanted++) {
            const uint8_t old = timeout_after_restart(&node, &node_config);
            const size_t steps = 1U + wanted % 9U;
            flash.steps_left = steps;
            flash.protected_pages = wanted == 17;
            mbrtu_node_submit(&node, (const uint8_t[]){1, 0, 0x38, 0x3E, 0xFF, 0xFF, 3, wanted, 3}, 9);
            const uint8_t reported = mbrtu_node_settings(&node)->timeout_10ms;
            assert_true(reported == wanted || (reported == old && (steps < 7 || flash.protected_pages)));
            assert_int_equal(timeout_after_restart(&node, &node_config), reported);
            assert_true(flash.control & layouts[kind][4]);
        }
    }
    assert_false(mbrtu_stm32_flash_nmi());
    assert_status(mbrtu_stm32_storage_init(
                      &storage, &(const mbrtu_stm32_flash_t){MBRTU_STM32_FLASH_F4, {PAGE_2, PAGE_2 + PAGE_SIZE}, {0}}),
                  MBRTU_INVALID);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(rate_and_format_reach_the_registers),
        cmocka_unit_test(a_read_runs_with_the_driver_released_on_the_last_bit),
        cmocka_unit_test(errors_are_reported_in_their_place_and_cleared),
        cmocka_unit_test(settings_survive_a_power_cut_at_any_step),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
