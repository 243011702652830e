//! What a user of the back end may choose.

/// How to compile. No choice changes what the program does.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// The processor that the code must run on.
    pub cpu: Cpu,
    /// Writes line tables, so that a debugger can break on a source line.
    pub debug: bool,
    /// The text of each of the program's files, in the order of their handles. Where there is one, its
    /// lines appear as comments above the instructions that came from them.
    pub source_texts: Vec<String>,
    /// Proves each function's register allocation correct, and panics if it is not.
    pub check_registers: bool,
    /// A stress setting: leaves most registers unused, so that small functions spill.
    pub few_registers: bool,
    /// A stress setting: picks a legal schedule at random, from this seed.
    pub schedule_seed: Option<u64>,
}

/// The processor that the code must run on.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Cpu {
    /// Any x86-64 processor: nothing newer than SSE2.
    #[default]
    Baseline,
    /// A processor with AVX2, BMI1, BMI2, `lzcnt` and `popcnt`.
    Avx2,
    /// `Avx2` if the processor that runs the compiler qualifies, and otherwise `Baseline`.
    Native,
}

impl Cpu {
    /// The size of its widest vector.
    pub fn vector_bytes(self) -> usize {
        if self.has_avx2() { 32 } else { 16 }
    }

    /// Whether code may use the instructions of [`Cpu::Avx2`].
    pub fn has_avx2(self) -> bool {
        match self {
            Self::Baseline => false,
            Self::Avx2 => true,
            #[cfg(target_arch = "x86_64")]
            Self::Native => {
                is_x86_feature_detected!("avx2")
                    && is_x86_feature_detected!("bmi1")
                    && is_x86_feature_detected!("bmi2")
                    && is_x86_feature_detected!("lzcnt")
                    && is_x86_feature_detected!("popcnt")
            }
            #[cfg(not(target_arch = "x86_64"))]
            Self::Native => false,
        }
    }
}
