"""A store in a Parquet folder, with Apache Spark as its engine."""
