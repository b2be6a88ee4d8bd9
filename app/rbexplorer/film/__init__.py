"""Steps in, arrays and sentences out. All of it is pure, so visitors can share it."""
