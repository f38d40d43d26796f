# Databricks notebook source
# MAGIC %md
# MAGIC # Study a network
# MAGIC This runs on serverless compute, the Free Edition included, and on any cluster. It needs no
# MAGIC jar. Upload the wheel from `jobs/cluster_wheel.py` to a volume, run the next cell, and fill
# MAGIC in the widgets. Files and folders are in volumes: `/Volumes/CATALOG/SCHEMA/VOLUME/...`.

# COMMAND ----------

dbutils.widgets.text("wheel", "", "The wheel's path")
dbutils.widgets.text("edges", "", "Links: table:NAME or a path")
dbutils.widgets.text("scratch", "", "Folder for scratch files")
dbutils.widgets.text("out", "", "Folder for the result (optional)")
dbutils.widgets.text("schema", "", "CATALOG.SCHEMA for tables (optional)")
dbutils.widgets.dropdown("overwrite", "no", ["no", "yes"], "Replace a result and its tables")
dbutils.widgets.dropdown("direction", "ignore", ["ignore", "out", "in"], "Direction of links")
dbutils.widgets.text("m", "0:10:0.5", "Amplification factors")
dbutils.widgets.text("within", "0", "Shells around the core")
dbutils.widgets.text("k", "10", "Seeds to pick (0 for none)")
dbutils.widgets.text("seeds_m", "1", "Amplification factors for seeds")
wheel = dbutils.widgets.get("wheel")

# COMMAND ----------

# MAGIC %pip install $wheel

# COMMAND ----------

dbutils.library.restartPython()

# COMMAND ----------

# MAGIC %md ## Shells, spreading and the report

# COMMAND ----------

import wkshell_spark as wk

widget = dbutils.widgets.get
common = {
    "direction": widget("direction"),
    "component": "largest",
    "checkpoint_dir": widget("scratch") or None,
}
graph = wk.read_network(spark, widget("edges"))
study = wk.study(graph, m=widget("m"), keep_links=True, **common)
study.create_views("wk_")
displayHTML(study.report)

# COMMAND ----------

# MAGIC %sql
# MAGIC SELECT * FROM wk_nodes WHERE core_distance = 0 ORDER BY weighted_degree DESC, id

# COMMAND ----------

# MAGIC %md ## The core as a network

# COMMAND ----------

core = wk.core(graph, within=int(widget("within")), **common)
display(core.edges.orderBy("weight", "src", "dst", ascending=[False, True, True]))

# COMMAND ----------

# MAGIC %md ## The k nodes that together spread furthest

# COMMAND ----------

if k := int(widget("k")):
    study.tables["seeds"] = wk.seeds(graph, k=k, m=widget("seeds_m"), **common)
    display(study.seeds.orderBy("m", "method", "rank"))

# COMMAND ----------

# MAGIC %md ## Keep it
# MAGIC A folder opens with `wk.load` and the notebook `explore`. Tables such as `wk_nodes`
# MAGIC serve SQL users and dashboards.

# COMMAND ----------

overwrite = widget("overwrite") == "yes"
if widget("out"):
    study.save(widget("out"), overwrite=overwrite)
if widget("schema"):
    catalog, _, schema = widget("schema").rpartition(".")
    print(study.save_as_tables(schema, catalog=catalog, prefix="wk_", overwrite=overwrite))
