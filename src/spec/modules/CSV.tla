---- MODULE CSV ----
\* Tables. Files are neither read nor written.
CSVWrite(template, values, file) == Unsupported("a specification cannot write files")
CSVWriteRecord(record, delimiter, headers, file) == Unsupported("a specification cannot write files")
CSVRead(columns, delimiter, file) == Unsupported("a specification cannot read files")
CSVRecords(file) == Unsupported("a specification cannot read files")
====
