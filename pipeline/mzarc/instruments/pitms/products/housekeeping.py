"""The 142 fields of PITMS_RAW_HK (Table 7 of the users' guide)."""

from mzarc.instruments.pitms.products.fields import Field, state, unsigned

_MACHINE_STATES = """
    START DELAY_MS DDS_FREQ_TEST_1_ST DDS_FREQ_TEST_2 DDS_FREQ_TEST DDS_FREQ_TST_LOOP_ST DDS_FREQ_TESTLOOP
    DDS_FREQ_TEST_END CALC_V_PER_AMU DDS_AMP_TEST_ST DDS_AMP_TEST DDS_AMP_TST_LOOP_ST DDS_AMP_TEST_LOOP DDS_AMP_TEST_END
    RF_AMP_CAL_START RF_AMP_SEEK_V_START1 RF_AMP_SEEK_VOLTS_END1 RF_AMP_SEEK_V_START2 RF_AMP_SEEK_V_END2
    RF_AMP_SEEK_V_PRELOOP RF_AMP_SEEK_V_RAMPUP RF_AMP_SEEK_V_RAMPDOWN RF_AMP_CALIBRATE SCAN_SETUP SCAN_LOOP
    SCAN_WAIT_COMPLETE SCAN_READ_RESULTS FINISHED_SCAN IDLE BLOCKING_TEST_RUN RAMP_HV_LOOP_ST RAMP_HV_LOOP
    RAMP_HV_LOOP_END RAMP_HV_LOOP_TO_0 RAMP_HV_TO_0_LOOP_END SHUTDOWN_HV_START SETUP_HV_START TWEAK_HV_START
    RAMP_DET_BIAS RAMP_FIL1DRIVE RAMP_FIL2DRIVE RAMP_FILBIAS RAMP_150V SHUTDOWN_HV_END STARTUP_HV_END TWEAK_HV_END
    TWEAK_HV_LOOP FINISHED_READ_RESULTS FINISHED_SETUP
"""
_COMMANDS = """
    PITMS_SENDHK PITMS_DUMMY PITMS_GOTO PITMS_SAFE PITMS_ACQUISITION PITMS_STANDBY PITMS_HAZARDEN PITMS_PATCH PITMS_DUMP
    PITMS_COPYMEM PITMS_MEMCRC PITMS_FLASHDATA PITMS_FLASHWREN PITMS_CHECKASW PITMS_LOADASW PITMS_TRANSMITM PITMS_HKRATE
    PITMS_ITMSHTR PITMS_ADSORBERHTR PITMS_SETITL PITMS_SETADDRESS PITMS_FDIRPARAM
"""
_FLASH_STATES = """
    ENABLED DISABLED_BY_PATCH DISABLED_BY_INIT DISABLED_ERASE_BLOCK1 DISABLED_ERASE_BLOCK_2 DISABLED_BY_CCSDS_PACKET
    DISABLED_BY_NEXT_GOOD_BLOCK DISABLED_BY_DEFINE
"""
_MONITORED = {
    "PROCESSOR_TEMPERATURE": "processor's temperature",
    "ZERO": "zero reference",
    "DETECTOR_BIAS": "detector bias",
    "FILAMENT_BIAS": "filament bias",
    "FILAMENT_DRIVE_1": "drive of filament 1",
    "FILAMENT_DRIVE_2": "drive of filament 2",
    "EMISSION_CURRENT": "emission current",
    "ADSORBER_PRT": "adsorber's thermometer",
    "ITMS_PRT": "ion trap's thermometer",
    "TRP_PRT": "TRP thermometer",
    "RF": "RF supply",
    **{f"{volts}V": f"{volts} V rail" for volts in ("1.5", "2.5", "5", "12", "-12", "150", "-150")},
}
_RAILS = {
    "1.5": (1.2, 1.8),
    "2.5": (2.1, 2.9),
    "5": (4.6, 5.6),
    "12": (11, 13),
    "-12": (-13, -11),
    "150": (0, 170),
    "-150": (-170, 0),
}

HK = (
    Field("TIME", "utc", "Time of the record, by the spacecraft's clock."),
    unsigned("PITMS_PACKET_ID", "CCSDS application identifier of the packet."),
    unsigned("PACKET_COUNT", "Running count of packets of this type."),
    unsigned("PACKET_LENGTH", "Bytes of data in the packet."),
    unsigned("TIME_IN_SECONDS", "Whole seconds of the time at which the packet was made.", "s"),
    unsigned("FRACTIONS_OF_SECONDS", "Fraction of that time, in steps of 1/65535 of the unit.", "s"),
    unsigned("HOUSEKEEPING_PACKET_COUNT", "Running count of housekeeping packets."),
    unsigned("SOFTWARE_VERSION", "Major version of the flight software."),
    unsigned("SOFTWARE_MINOR_VERSION", "Minor version of the flight software."),
    unsigned("VALID_TC_COUNTER", "Telecommands accepted."),
    unsigned("REJECTED_TC_COUNTER", "Telecommands rejected."),
    state("FLASH_WRITE_ENABLE_FLAG", "Whether flash memory may be written.", "DISABLED ENABLED"),
    state("FLASH_READ_ENABLE_FLAG", "Whether flash memory may be read.", "DISABLED ENABLED"),
    state("MEMORY_DUMP_IN_PROGRESS_FLAG", "Whether memory is being dumped.", "-- RUNNING"),
    state("PREPARING_MEMORY_PATCH_FLAG", "Whether a memory patch is being prepared.", "-- STARTING"),
    state("CORRECT_NUMBER_PATCH_BYTES", "Whether the patch had the right number of bytes."),
    state("PATCH_OUT_OF_SEQUENCE", "Whether a patch packet came out of order."),
    state("PATCH_TOO_LARGE", "Whether the patch was too large."),
    state("UART_STATUS", "State of the RS-422 link.", "FALSE OK"),
    state("TIME_SIGNAL_FAILED", "Whether the time signal failed."),
    state("INITIALISATION_OK", "Whether initialisation succeeded."),
    state("INVALID_PATCH_ADDRESS", "Whether the patch's address was invalid."),
    state("HV_SHUTDOWN_IN_PROGRESS", "Whether the high voltage is shutting down."),
    state("HV_ON", "Whether the high voltage is on."),
    state("ACQUISITION_HAZARD_ENABLE", "Whether the acquisition hazard enable is set."),
    state("FDIR_HAZARD_ENABLE", "Whether the fault detection (FDIR) hazard enable is set."),
    unsigned("SOFTWARE_FLAGS_3", "Third word of software flags."),
    unsigned("SOFTWARE_FLAGS_4", "Fourth word of software flags."),
    Field("RECEIVED_CRC_OF_TC", "hex", "CRC that came with the telecommand."),
    Field("CALCULATED_CRC_OF_TC", "hex", "CRC computed from the telecommand."),
    state("STATE", "Operating state of the instrument.", "BOOT SAFE INITIALISE STANDBY ACQUISITION"),
    Field("SEQUENCE", "unsigned", "The science sequence that is running.", limits=(0, 16)),
    state("SCIENCE_STATE_MACHINE_STATE", "Step of the science state machine.", _MACHINE_STATES),
    unsigned("NUMBER_OF_HK_QUEUE_PACKETS", "Packets in the housekeeping queue."),
    unsigned("NUMBER_OF_DROPPED_TM_PACKETS", "Telemetry packets dropped."),
    unsigned("LAST_RXD_S/C_TIME_S", "Seconds of the spacecraft time last received.", "s"),
    unsigned("LAST_RXD_S/C_TIME_MS", "Milliseconds of the spacecraft time last received.", "ms"),
    unsigned("PITMS_TIME_AT_RXD_S/C_TIME_S", "Seconds of the instrument's clock when that time came.", "s"),
    unsigned("PITMS_TIME_AT_RXD_S/C_TIME_MS", "Milliseconds of the instrument's clock when that time came.", "ms"),
    unsigned("WORST_BACKGROUND_TIME", "Least time spent in the background task in this housekeeping period."),
    unsigned("RETURN_STACK_POINTER", "Pointer of the return stack."),
    unsigned("FLASH_WRITE_FAILURES", "Failed writes to flash memory."),
    state("LAST_TC_TYPE", "Name of the last telecommand.", _COMMANDS),
    Field("LAST_TC_QUALIFIER", "hex", "Qualifier of the last telecommand."),
    Field("LAST_TC_ADDRESS/FUNCTION", "hex", "Address or function of the last telecommand."),
    Field("LAST_TC_FIRST_DATA_WORD", "hex", "First data word of the last telecommand."),
    state("LAST_BUT_1_TC_TYPE", "Name of the telecommand before the last.", _COMMANDS),
    unsigned("LAST_BUT_1_TC_TRIGGER_TIME", "Trigger time of the telecommand before the last."),
    Field("LAST_BUT_1_TC_QUALIFIER", "hex", "Qualifier of the telecommand before the last."),
    Field("LAST_BUT_1_TC_ADDRESS/FUNCTION", "hex", "Address or function of the telecommand before the last."),
    Field("LAST_BUT_1_TC_FIRST_DATA_WORD", "hex", "First data word of the telecommand before the last."),
    unsigned("SECONDS_SINCE_LAST_CALIBRATION", "Time since the last onboard calibration.", "s"),
    unsigned("ASW_IMAGE_NUMBER", "Number of the application software image."),
    unsigned("SOFTWARE_PATCH_ID", "Identifier of the software patch."),
    Field("DATA_IN_HK_ADDRESS_POINTER", "hex", "Address of the data reported in housekeeping."),
    unsigned("INSTRUMENT_TIMELINE_ID", "Number of the experiment (ITL)."),
    unsigned("HIGHEST_FLASH_ROM_ADDRESS_USED", "Highest address in use in NAND flash memory."),
    state("NAND_FLASH_STATUS", "State of the NAND flash memory.", _FLASH_STATES),
    unsigned("READING_PACKETS_FROM_NAND_FLASH", "Whether packets are being read from NAND flash memory."),
    unsigned("SCIENCE_PACKET_TX_COUNTER", "Science packets sent."),
    unsigned("AUXILLIARY_PACKET_TX_COUNTER", "Auxiliary packets sent."),
    unsigned("HK_INTERVAL", "Interval between housekeeping packets."),
    unsigned("TM_TYPES_TO_SEND", "Which types of telemetry packet are sent."),
    unsigned("UART_DATA_RATE", "Data rate of the serial link."),
    unsigned("ASW_LOADED_IN_RAM", "The application software that is loaded in RAM."),
    Field("ION_TRAP_RF_AMPLITUDE", "real", "RF amplitude on the ion trap.", "V", (0, 1000)),
    *(Field(f"ADC_{volts}V_RAIL", "real", f"Reading of the {volts} V rail.", "V", _RAILS[volts]) for volts in _RAILS),
    Field("ION_TRAP_DETECTOR_BIAS", "real", "Bias of the detector.", "V", (0, 4000)),
    Field("ION_TRAP_ELECTRON_FILAMENT_BIAS", "real", "Bias of the filament.", "V", (0, 120)),
    Field("ION_TRAP_ELECTRON_FILAMENT_1_DRIVE", "real", "Drive current of filament 1.", "A", (0, 3)),
    Field("ION_TRAP_ELECTRON_FILAMENT_2_DRIVE", "real", "Drive current of filament 2.", "A", (0, 3)),
    Field("ION_TRAP_APPROX_EMISSION_CURRENT", "real", "Approximate current of emitted electrons.", "uA", (0, 150)),
    Field("ADSORBER_TEMPERATURE", "real", "Temperature of the adsorber.", "degC", (-53, 700)),
    Field("ITMS_TEMPERATURE", "real", "Temperature of the ion trap.", "degC", (-53, 700)),
    Field("TRP_TEMPERATURE", "real", "Temperature at the TRP sensor.", "degC", (-53, 63)),
    Field("PROCESSOR_TEMPERATURE", "real", "Temperature of the processor.", "degC", (-45, 115)),
    Field("0V_REFERENCE", "real", "Reading of the zero reference.", "V", (0, 0.2)),
    Field("ION_TRAP_EMISSION_CURRENT", "real", "Current of emitted electrons.", "uA"),
    unsigned("LAST_PATCH_CRC", "CRC that came with the last patch."),
    unsigned("CALCULATED_LAST_PATCH_CRC", "CRC computed from the last patch."),
    unsigned("LAST_MEMORY_CRC", "CRC from the last check of memory."),
    unsigned("LAST_ASW_CRC", "CRC from the last check of the application software."),
    unsigned("LAST_TIME_SIGNAL_CRC", "CRC of the last time message."),
    unsigned("CORRUPT_FLASH_BLOCK_COUNTER", "Corrupt blocks of flash memory."),
    unsigned("MISSING_PATCH_PACKET_INDEX", "Index of the patch packet that is missing."),
    unsigned("FILAMENT_IN_USE", "Number of the filament in use."),
    Field("ADSORBER_TEMPERATURE_SETPOINT", "real", "Commanded temperature of the adsorber."),
    Field("ITMS_TEMPERATURE_SETPOINT", "real", "Commanded temperature of the ion trap."),
    Field("FILAMENT_BIAS_SETPOINT", "integer", "Commanded bias of the filament."),
    Field("DETECTOR_BIAS_SETPOINT", "integer", "Commanded bias of the detector."),
    Field("ITMS_HEATER_PWM_VALUE", "real", "Pulse-width setting of the ion trap's heater."),
    Field("ADSORBER_PWM_VALUE", "real", "Pulse-width setting of the adsorber's heater."),
    Field("150V_PWM_VALUE", "integer", "Pulse-width setting of the 150 V supply."),
    Field("FILAMENT_BIAS_PWM_VALUE", "integer", "Pulse-width setting of the filament bias."),
    Field("FILAMENT_DRIVE_1_PWM_VALUE", "integer", "Pulse-width setting of the drive of filament 1."),
    Field("FILAMENT_DRIVE_2_PWM_VALUE", "integer", "Pulse-width setting of the drive of filament 2."),
    Field("DETECTOR_BIAS_PWM", "integer", "Pulse-width setting of the detector bias."),
    state("PWM_VALUE_OUT_OF_RANGE", "Whether a pulse-width setting is out of range."),
    state("ITMS_HEATER_STATUS", "State of the ion trap's heater.", "OFF ON"),
    state("ADSORBER_HEATER_STATUS", "State of the adsorber's heater.", "OFF ON"),
    *(
        state(f"{name}_FDIR_{grade.upper()}", f"Whether fault detection has raised its {grade} for the {part}.")
        for grade in ("warning", "alarm")
        for name, part in _MONITORED.items()
    ),
)
