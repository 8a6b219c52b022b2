#include "registers.h"

enum timer_register {
    TIM_CR1 = 0x00,
    TIM_EGR = 0x14,
    TIM_CNT = 0x24,
    TIM_PSC = 0x28,
    TIM_ARR = 0x2C
};

#define MHZ UINT32_C(1000000)

mbrtu_status_t mbrtu_stm32_clock_init(mbrtu_stm32_clock_t *clock, uintptr_t timer, uint32_t timer_hz) {
    if (timer == 0 || timer_hz == 0 || timer_hz % MHZ != 0) {
        return MBRTU_INVALID;
    }
    poke(timer + TIM_PSC, timer_hz / MHZ - 1U);
    poke(timer + TIM_ARR, UINT32_MAX);
    /* The prescaler takes effect at an update event. */
    poke(timer + TIM_EGR, 1);
    poke(timer + TIM_CR1, 1);
    clock->timer = timer;
    clock->mask = peek(timer + TIM_ARR);
    clock->now_us = 0;
    /* A timer without its clock reads as zero. */
    return clock->mask != 0 ? MBRTU_OK : MBRTU_PORT_MISSING;
}

uint32_t mbrtu_stm32_now_us(mbrtu_stm32_clock_t *clock) {
    clock->now_us += (peek(clock->timer + TIM_CNT) - clock->now_us) & clock->mask;
    return clock->now_us;
}
