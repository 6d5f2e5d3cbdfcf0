//! iden3's container as a list of sections, to be taken apart and put together again.

use std::path::Path;

#[derive(Clone)]
pub struct Container {
    /// The kind and the version.
    head: [u8; 8],
    pub sections: Vec<(u32, Vec<u8>)>,
}

impl Container {
    pub fn read(path: &Path) -> Self {
        let bytes = std::fs::read(path).unwrap();
        let (mut sections, mut rest) = (Vec::new(), &bytes[12..]);
        while let Some((head, tail)) = rest.split_first_chunk::<12>() {
            let (body, tail) = tail.split_at(u64::from_le_bytes(head[4..].try_into().unwrap()) as usize);
            sections.push((u32::from_le_bytes(head[..4].try_into().unwrap()), body.to_vec()));
            rest = tail;
        }
        Self { head: bytes[..8].try_into().unwrap(), sections }
    }

    pub fn section(&mut self, id: u32) -> &mut Vec<u8> {
        &mut self.sections.iter_mut().find(|(seen, _)| *seen == id).unwrap().1
    }

    /// The file, and where the number and size of each section stand in it.
    pub fn encode(&self) -> (Vec<u8>, Vec<usize>) {
        let mut bytes = [&self.head[..], &(self.sections.len() as u32).to_le_bytes()].concat();
        let mut starts = Vec::new();
        for (id, body) in &self.sections {
            starts.push(bytes.len());
            bytes.extend([&id.to_le_bytes()[..], &(body.len() as u64).to_le_bytes(), body].concat());
        }
        (bytes, starts)
    }

    pub fn write(&self, path: &Path) {
        std::fs::write(path, self.encode().0).unwrap();
    }
}
