# Databricks notebook source
# MAGIC %md
# MAGIC # Put a stored result in tables
# MAGIC The last task of the bundle's job, whose environment has the wheel. It replaces the tables
# MAGIC `wk_nodes` and so on in an existing schema.

# COMMAND ----------

dbutils.widgets.text("out", "", "The study's folder")
dbutils.widgets.text("seeds_out", "", "The seeds' folder (optional)")
dbutils.widgets.text("schema", "", "CATALOG.SCHEMA for the tables")

# COMMAND ----------

import wkshell_spark as wk

catalog, _, schema = dbutils.widgets.get("schema").rpartition(".")
for folder in filter(None, map(dbutils.widgets.get, ["out", "seeds_out"])):
    result = wk.load(spark, folder)
    print(result.save_as_tables(schema, catalog=catalog, prefix="wk_", overwrite=True))
