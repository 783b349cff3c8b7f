//! Cards as the reader gets them: the page, and the files that it links to.

mod figures;
mod page;
mod samples;
mod tables;
