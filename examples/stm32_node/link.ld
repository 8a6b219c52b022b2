/* Sectors 0 and 1 hold the program; 2 and 3, which follow, the settings. */
MEMORY {
    FLASH (rx) : ORIGIN = 0x08000000, LENGTH = 32K
    RAM (rw) : ORIGIN = 0x20000000, LENGTH = 8K
}
ENTRY(on_reset)
SECTIONS {
    .text : {
        LONG(ORIGIN(RAM) + LENGTH(RAM))
        KEEP(*(.vectors))
        *(.text* .rodata*)
    } > FLASH
    .data : { *(.data*) } > RAM AT > FLASH
    .bss : ALIGN(4) {
        bss_start = .;
        *(.bss* COMMON)
        . = ALIGN(4);
        bss_end = .;
    } > RAM
}
ASSERT(SIZEOF(.data) == 0, "on_reset() does not copy initialised data")
