/* A port for STM32 USARTs, with a clock and settings in flash. It works on the registers and needs no vendor header.
 * The application enables the peripherals' clocks, sets up the pins and enables the interrupt: docs/porting.md. */
#ifndef MBRTU_STM32_H
#define MBRTU_STM32_H

#include "mbrtu/iqrf/settings.h"

MBRTU_BEGIN_API

/* Microseconds from a general-purpose timer, without an interrupt. Members are private. */
typedef struct mbrtu_stm32_clock {
    uintptr_t timer;
    uint32_t mask;
    uint32_t now_us;
} mbrtu_stm32_clock_t;

/* `timer_hz` is the timer's input, a whole number of MHz. A 16-bit timer must be read every 65 ms, as any polling
 * does; time that is missed makes waits longer, never shorter. */
mbrtu_status_t mbrtu_stm32_clock_init(mbrtu_stm32_clock_t *clock, uintptr_t timer, uint32_t timer_hz);
uint32_t mbrtu_stm32_now_us(mbrtu_stm32_clock_t *clock);

typedef enum mbrtu_stm32_generation {
    MBRTU_STM32_SR_DR = 1,  /* F1, F4 */
    MBRTU_STM32_ISR_RDR = 2 /* F0, G0, L4; not the LPUART */
} mbrtu_stm32_generation_t;

typedef struct mbrtu_stm32_usart_config {
    uintptr_t usart; /* its base address */
    mbrtu_stm32_generation_t generation;
    uint32_t usart_hz; /* its input clock */
    mbrtu_stm32_clock_t *clock;

    /* The BSRR register of the pin that enables the RS-485 driver when high; 0 for a line without one. Nothing is
     * received while the driver is on. */
    uintptr_t driver_bsrr;
    uint8_t driver_pin;

    /* Feed the transmitter from polls in place of interrupts, which QEMU lacks. Then poll twice a character. */
    bool polled_transmit;
} mbrtu_stm32_usart_config_t;

/* Members but `port` are private. */
typedef struct mbrtu_stm32_usart {
    mbrtu_port_t port;
    const mbrtu_stm32_usart_config_t *config;
    uint32_t control;
    uint32_t character_us;
    const uint8_t *volatile next;
    volatile uint16_t unsent;
    volatile bool sending;
    mbrtu_rx_queue_t queue;
    uint16_t slots[256];
} mbrtu_stm32_usart_t;

/* `config` is not copied. The USART starts when its port is configured, which a master or a node does by itself. */
mbrtu_status_t mbrtu_stm32_usart_init(mbrtu_stm32_usart_t *usart, const mbrtu_stm32_usart_config_t *config);

/* Call it from the USART's interrupt handler. */
void mbrtu_stm32_usart_interrupt(mbrtu_stm32_usart_t *usart);

typedef enum mbrtu_stm32_flash_kind {
    MBRTU_STM32_FLASH_F0_F1 = 1,
    MBRTU_STM32_FLASH_F4 = 2,
    MBRTU_STM32_FLASH_G0_L4 = 3
} mbrtu_stm32_flash_kind_t;

/* Two pages (F4: sectors) of the first bank, which the linker script keeps free. */
typedef struct mbrtu_stm32_flash {
    mbrtu_stm32_flash_kind_t kind;
    uintptr_t addresses[2];
    uint8_t numbers[2]; /* of those pages or sectors; F0 and F1 need none */
} mbrtu_stm32_flash_t;

/* `flash` is not copied. A write erases one page, and code in the same bank stalls meanwhile. */
mbrtu_status_t mbrtu_stm32_storage_init(mbrtu_storage_t *storage, const mbrtu_stm32_flash_t *flash);

/* G0 and L4 raise an NMI on reading flash whose writing was cut short. Call this first in NMI_Handler(), and return
 * from there if it says true: the settings' own read was the cause, and that record counts as damaged. */
bool mbrtu_stm32_flash_nmi(void);

MBRTU_END_API

#endif
