//! FIPA ACL messages, templates, the directory and mail routing.
