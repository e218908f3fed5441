"""What a study needs and lacks, and the jobs that make it."""
