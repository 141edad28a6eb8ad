//! Shared libraries, opened at run time.
#![allow(unsafe_code)]

use std::ffi::{CStr, CString, c_void};
use std::io::Read;
use std::ops::Range;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;
use std::ptr::NonNull;

const LITTLE_ELF64: &[u8] = b"\x7FELF\x02\x01";

/// A library that stays loaded until the process ends.
pub struct Library(NonNull<c_void>);

impl Library {
    /// Opens the file at `path`, which is not searched for, and resolves all its symbols now. The
    /// error is the system's message.
    ///
    /// # Safety
    ///
    /// The library's initialisers run, and can do anything.
    pub unsafe fn open(path: &Path) -> Result<Library, String> {
        // A name without a slash would be looked for in the system's folders.
        let path = Path::new(".").join(path);
        check(&path)?;
        let name = CString::new(path.as_os_str().as_bytes()).map_err(|error| error.to_string())?;
        // SAFETY: the name ends with NUL, and the caller answers for the library.
        let handle = unsafe { libc::dlopen(name.as_ptr(), libc::RTLD_NOW | libc::RTLD_LOCAL) };
        NonNull::new(handle).map(Library).ok_or_else(|| {
            // SAFETY: `dlerror` gives null, or a string that lasts until this thread's next call of
            // the loader.
            let message =
                unsafe { NonNull::new(libc::dlerror()).map(|it| CStr::from_ptr(it.as_ptr())) };
            let message = message.unwrap_or(c"the system gives no reason").to_string_lossy();
            let own_name = format!("{}: ", path.display());
            message.strip_prefix(&own_name).unwrap_or(&message).into()
        })
    }

    /// The address of a symbol that the library exports.
    pub fn symbol(&self, name: &CStr) -> Option<NonNull<c_void>> {
        // SAFETY: the handle is open, and the name ends with NUL.
        NonNull::new(unsafe { libc::dlsym(self.0.as_ptr(), name.as_ptr()) })
    }
}

/// Refuses what the loader would take for another file, or would crash on.
fn check(path: &Path) -> Result<(), String> {
    let name = path.to_string_lossy().replace("${", "$");
    if let Some(token) = ["$ORIGIN", "$LIB", "$PLATFORM"].iter().find(|&token| name.contains(token))
    {
        return Err(format!("the system's loader would expand `{token}` in its path"));
    }
    // It maps the file without looking at its length. A linker writes the section headers last.
    let is_cut_short = || {
        let (mut file, mut header) = (std::fs::File::open(path).ok()?, [0; 64]);
        file.read_exact(&mut header).ok()?;
        let field = |at: Range<usize>| header[at].iter().rfold(0, |n, &b| n << 8 | u128::from(b));
        let end = field(40..48) + field(58..60) * field(60..62);
        Some(header.starts_with(LITTLE_ELF64) && end > file.metadata().ok()?.len().into())
    };
    if is_cut_short() == Some(true) { Err("the file is cut short".into()) } else { Ok(()) }
}

/// Writes out what C code has left in the buffers of `stdio`, and tells whether that went well.
pub fn flush_stdio() -> std::io::Result<()> {
    // SAFETY: a null stream stands for all of them.
    match unsafe { libc::fflush(std::ptr::null_mut()) } {
        0 => Ok(()),
        _ => Err(std::io::Error::last_os_error()),
    }
}
