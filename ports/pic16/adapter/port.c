#define SHARED
#include "adapter.h"

#if MBRTU_PIC16_MHZ == 32
#define TIMER1_AT_1_MHZ 0x31U
#elif MBRTU_PIC16_MHZ == 16
#define TIMER1_AT_1_MHZ 0x21U
#elif MBRTU_PIC16_MHZ == 8
#define TIMER1_AT_1_MHZ 0x11U
#elif MBRTU_PIC16_MHZ == 4
#define TIMER1_AT_1_MHZ 0x01U
#else
#error "MBRTU_PIC16_MHZ must be 4, 8, 16 or 32"
#endif

#define CYCLES_PER_SECOND (MBRTU_PIC16_MHZ * UINT32_C(250000))
#define TIMER2_ON 0x04U
#define BAUD_16_BITS 0x08U
/* Timer2 ticks every 256 cycles, and a bit may take 254 ticks. */
#define LONGEST_BIT_CYCLES 0xFDFFU
#define POLL_AGAIN_US 100U

void mbrtu_pic16_init(void) {
    mbrtu_pic16.head = 0;
    mbrtu_pic16.tail = 0;
    mbrtu_pic16.overflows = 0;
    CLEAR(LATC, DRIVER_ENABLE);
    CLEAR(TRISC, DRIVER_ENABLE);
    T1CON = TIMER1_AT_1_MHZ;
    PR2 = 0xFF;
    T2CON = TIMER2_ON;
    SET(PIE1, IRQ_TIMER1 | IRQ_RECEIVE);
    SET(INTCON, INTCON_GLOBAL | INTCON_PERIPHERALS);
}

mbrtu_status_t mbrtu_port_configure(void *context, const mbrtu_line_t *line) {
    const uint32_t baud = line->baud;
    const uint8_t parity = (uint8_t)line->parity;
    const uint32_t bit_cycles = (CYCLES_PER_SECOND + (baud >> 1)) / baud;
    (void)context;
    /* The one extra bit is either parity or a stop bit; and Modbus allows a sender's rate to be 1 % off. */
    if ((parity != MBRTU_PARITY_NONE && line->two_stop_bits) || bit_cycles > LONGEST_BIT_CYCLES ||
        bit_cycles * baud - (CYCLES_PER_SECOND - CYCLES_PER_SECOND / 100U) > CYCLES_PER_SECOND / 50U) {
        return MBRTU_UNSUPPORTED;
    }
    const uint16_t divisor = (uint16_t)((uint16_t)bit_cycles - 1U);
    RCSTA = 0;
    mbrtu_pic16.parity = parity;
    mbrtu_pic16.bit_ticks = (uint8_t)((uint8_t)(divisor >> 8) + 2U);
    BAUDCON = BAUD_16_BITS;
    SPBRGH = (uint8_t)(divisor >> 8);
    SPBRGL = (uint8_t)divisor;
    TXSTA = parity != MBRTU_PARITY_NONE || line->two_stop_bits ? TXSTA_TRANSMIT | TXSTA_FAST | UART_NINE_BITS
                                                               : TXSTA_TRANSMIT | TXSTA_FAST;
    RCSTA = parity != MBRTU_PARITY_NONE ? RCSTA_ENABLE | UART_NINE_BITS : RCSTA_ENABLE;
    SET(RCSTA, RCSTA_RECEIVE);
    return MBRTU_OK;
}

void mbrtu_port_drive(void *context, bool on) {
    (void)context;
    if (on) {
        SET(LATC, DRIVER_ENABLE);
    } else {
        CLEAR(PIE1, IRQ_TRANSMIT);
        CLEAR(PIE1, IRQ_TIMER2);
        CLEAR(LATC, DRIVER_ENABLE);
    }
}

bool mbrtu_port_send(void *context, const uint8_t *bytes, uint16_t length) {
    (void)context;
    mbrtu_pic16_next = (IN_RAM const uint8_t *)bytes;
    mbrtu_pic16.unsent = length;
    mbrtu_pic16.hold_ticks = mbrtu_pic16.bit_ticks;
    SET(PIE1, IRQ_TRANSMIT);
    return true;
}

uint32_t mbrtu_port_sending_us(void *context) {
    (void)context;
    return (LATC & DRIVER_ENABLE) ? POLL_AGAIN_US : 0U;
}

int16_t mbrtu_port_receive(void *context, uint8_t *bytes, uint16_t capacity) {
    /* The interrupt adds a mark and its second byte in one go, so this head is never between the two. */
    const uint8_t head = mbrtu_pic16.head;
    uint8_t tail = mbrtu_pic16.tail;
    uint8_t count = 0;
    (void)context;
    while (tail != head && count != capacity) {
        const uint8_t byte = mbrtu_pic16_ring[tail];
        if (byte == MARK) {
            const uint8_t second = (uint8_t)(tail + 1U) & (RING_SIZE - 1U);
            if (mbrtu_pic16_ring[second] != MARK) {
                if (count != 0) {
                    break;
                }
                mbrtu_pic16.tail = (uint8_t)(second + 1U) & (RING_SIZE - 1U);
                return MBRTU_RECEIVE_DAMAGED;
            }
            tail = second;
        }
        tail = (uint8_t)(tail + 1U) & (RING_SIZE - 1U);
        *bytes++ = byte;
        count++;
    }
    mbrtu_pic16.tail = tail;
    return count;
}

/* Read again whenever a carry came in between. That needs interrupts to be on. */
uint32_t mbrtu_port_now_us(void *context) {
    (void)context;
    for (;;) {
        const uint16_t overflows = mbrtu_pic16.overflows;
        const uint8_t high = TMR1H;
        const uint8_t low = TMR1L;
        if (high == TMR1H && overflows == mbrtu_pic16.overflows) {
            return (uint32_t)overflows << 16 | (uint16_t)((uint16_t)high << 8 | low);
        }
    }
}
