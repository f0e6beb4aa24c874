//! Readers and writers of users' model, survey, wavelet and trace files for pprks.
