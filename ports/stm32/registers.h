/* Access to registers and flash, which the host tests redirect to their models. */
#ifndef MBRTU_STM32_REGISTERS_H
#define MBRTU_STM32_REGISTERS_H

#include "mbrtu_stm32.h"

#ifdef MBRTU_STM32_MODEL
uint32_t peek(uintptr_t address);
void poke(uintptr_t address, uint32_t value);
void poke_half(uintptr_t address, uint16_t value);
#define settle() (void)0
#else
#define peek(address) (*(const volatile uint32_t *)(address))
#define poke(address, value) (*(volatile uint32_t *)(address) = (value))
#define poke_half(address, value) (*(volatile uint16_t *)(address) = (value))
/* Lets a write reach the flash, and an NMI that a read has raised be taken. */
#define settle() __asm__ volatile("dsb\n\tisb" ::: "memory")
#endif

#endif
