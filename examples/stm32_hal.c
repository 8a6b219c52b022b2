/* The STM32 port in a CubeMX project; docs/porting.md has the steps. The numbers are an STM32G071's, where the HAL's
 * own USART2_BASE, HAL_RCC_GetPCLK1Freq() and &GPIOA->BSRR serve as well. */
#include "mbrtu/mbrtu.h"
#include "mbrtu_stm32.h"

static mbrtu_stm32_clock_t clock;
static mbrtu_stm32_usart_t usart;
static mbrtu_master_t master;

static const mbrtu_stm32_usart_config_t usart_config = {.usart = 0x40004400U,
                                                        .generation = MBRTU_STM32_ISR_RDR,
                                                        .usart_hz = 64000000U,
                                                        .clock = &clock,
                                                        .driver_bsrr = 0x50000018U,
                                                        .driver_pin = 1};
static const mbrtu_master_config_t master_config = {.port = &usart.port, .line = {.baud = 19200}, .pause_us = 1};

void USART2_IRQHandler(void) {
    mbrtu_stm32_usart_interrupt(&usart);
}

/* Call it after the MX_..._Init() functions. NULL on failure. */
mbrtu_link_t *start_modbus(void) {
    const bool started = mbrtu_stm32_clock_init(&clock, 0x40000400U /* TIM3 */, 64000000U) == MBRTU_OK &&
                         mbrtu_stm32_usart_init(&usart, &usart_config) == MBRTU_OK &&
                         mbrtu_master_init(&master, &master_config) == MBRTU_OK;
    return started ? mbrtu_master_link(&master) : NULL;
}
