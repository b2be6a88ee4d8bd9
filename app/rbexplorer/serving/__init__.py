"""Brings films to browsers: sessions, background jobs, files, exports and server hooks."""
