"""Getting a run's files to a folder or an SFTP server."""
