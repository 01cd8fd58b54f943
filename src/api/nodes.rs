//! Listing the nodes of a model's trees.

use arrow::array::RecordBatch;

use super::{BatchStream, Model, Settings};
use crate::error::Result;
use crate::report::comparison::with_report;
use crate::report::node_list::NodeList;
use crate::report::records::Records;

/// # Trees
impl Model {
    /// The nodes of a tree, each with a SQL rule, as `hmpt tree` lists them.
    ///
    /// It follows [`tree`](Settings::tree), [`top`](Settings::top), [`min_pmap`](Settings::min_pmap),
    /// [`min_rows`](Settings::min_rows) and [`max_depth`](Settings::max_depth). For a study with replicates, `top`
    /// gives its strongest regions, which may come from several trees.
    ///
    /// # Errors
    ///
    /// If there is no such tree.
    pub fn tree(&self, settings: &Settings) -> Result<BatchStream<'static>> {
        self.list_nodes(settings, |list| list.records)
    }

    /// The nodes that [`tree`](Self::tree) lists, with fewer fields and with each rule in words.
    ///
    /// # Errors
    ///
    /// If there is no such tree.
    pub fn tree_in_words(&self, settings: &Settings) -> Result<BatchStream<'static>> {
        self.list_nodes(settings, |list| list.for_people())
    }

    /// The nodes that [`tree`](Self::tree) lists, in Graphviz's DOT language.
    ///
    /// # Errors
    ///
    /// If there is no such tree.
    pub fn tree_as_dot(&self, settings: &Settings) -> Result<String> {
        Ok(NodeList::new(&self.fitted, &settings.for_nodes()?)?.dot())
    }

    /// All the nodes of a tree, in one record batch. Tree 0 is the most probable.
    ///
    /// # Errors
    ///
    /// If there is no such tree.
    pub fn nodes(&self, tree: usize) -> Result<RecordBatch> {
        self.tree(&Settings::default().tree(tree))?.into_batch()
    }

    fn list_nodes(&self, settings: &Settings, records: fn(NodeList) -> Records) -> Result<BatchStream<'static>> {
        if self.fitted.study().is_some()
            && let Some(top) = settings.for_study_regions()?
        {
            let mut regions = with_report(&self.fitted, 1.0, |report| Ok(report.regions()))?;
            regions.rows.truncate(top);
            return Ok(regions.into_stream());
        }
        Ok(records(NodeList::new(&self.fitted, &settings.for_nodes()?)?).into_stream())
    }
}
