//! Whom `serve` answers. Its pages are tested in a browser, in `tests/browser`.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};

use crate::study::small;
use crate::support::{Sandbox, assert_mentions};

const LOCAL: &str = "Host: localhost:9999\r\n";

struct Served {
    server: Child,
    socket: String,
    secret: String,
}

impl Served {
    fn start(sandbox: &Sandbox) -> Self {
        let mut command = sandbox.command(&["serve", "--port", "0", "--no-open"]);
        let mut server = command
            .stdout(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let address = BufReader::new(server.stdout.take().unwrap())
            .lines()
            .next()
            .unwrap()
            .unwrap();
        let ["http:", "", socket, secret, ""] = address.split('/').collect::<Vec<_>>()[..] else {
            panic!("{address}")
        };
        Self {
            server,
            socket: socket.into(),
            secret: secret.into(),
        }
    }

    /// The whole response. `SECRET` in the request line stands for the secret.
    fn ask(&self, line: &str, headers: &str, body: &str) -> String {
        let (mut stream, mut response) = (TcpStream::connect(&self.socket).unwrap(), Vec::new());
        let line = line.replace("SECRET", &self.secret);
        let length = if headers.contains("Length") {
            String::new()
        } else {
            format!("Content-Length: {}\r\n", body.len())
        };
        stream
            .write_all(
                format!("{line} HTTP/1.1\r\n{headers}{length}Connection: close\r\n\r\n{body}")
                    .as_bytes(),
            )
            .unwrap();
        stream.read_to_end(&mut response).unwrap();
        String::from_utf8_lossy(&response).into()
    }

    /// The page to which a form leads.
    fn submit(&self, address: &str, headers: &str, body: &str) -> String {
        let response = self.ask(&format!("POST /SECRET/{address}"), headers, body);
        let mut lines = response.lines();
        let next = lines.find_map(|line| line.strip_prefix("location: ./"));
        self.ask(&format!("GET /SECRET/{}", next.unwrap()), LOCAL, "")
    }
}

impl Drop for Served {
    fn drop(&mut self) {
        self.server
            .kill()
            .and_then(|()| self.server.wait())
            .unwrap();
    }
}

#[test]
fn it_answers_only_its_own_pages_on_loopback_with_the_secret() {
    let sandbox = small();
    let served = Served::start(&sandbox);
    assert!(served.socket.starts_with("127.0.0.1:"));
    assert_ne!(served.secret, Served::start(&sandbox).secret);
    let from = |origin| format!("{LOCAL}Origin: {origin}\r\n");
    for (line, headers, status) in [
        ("GET /SECRET/", LOCAL, "200"),
        ("GET /SECRET/", "Host: [::1]:1\r\n", "200"),
        ("GET /SECRET/", &from("http://localhost:9999"), "200"),
        ("GET /", LOCAL, "403"),
        ("GET /SECRET0/", LOCAL, "403"),
        ("POST /defaults", LOCAL, "403"),
        ("GET /SECRET/", "Host: example.org\r\n", "403"),
        ("GET /SECRET/", "Host: localhost.example.org\r\n", "403"),
        ("POST /SECRET/defaults", &from("http://localhost:1"), "403"),
        ("POST /SECRET/defaults", &from("null"), "403"),
        ("GET /SECRET/defaults", LOCAL, "404"),
        ("GET /SECRET/../small.ini", LOCAL, "404"),
        (
            "POST /SECRET/form",
            &format!("{LOCAL}Content-Length: 100000001\r\n"),
            "413",
        ),
    ] {
        assert_eq!(
            &served.ask(line, headers, "")[9..12],
            status,
            "{line} {headers}"
        );
    }
    assert_mentions(&served.ask("GET /SECRET/", LOCAL, ""), &["No runs yet"]);
}

#[test]
fn a_page_names_no_file_and_no_key() {
    let sandbox = Sandbox::new();
    sandbox.write("people.csv", "id,sex,age,region\n1,FEMALE,30,NORTH\n");
    let (served, people) = (
        Served::start(&sandbox),
        sandbox.path("people.csv").display().to_string(),
    );
    let fields =
        format!("name=A%0A[OpenM]%0ASqlite%3Dother&set+StartingPopulation={people}&action=run");
    assert_mentions(
        &served.submit("form?model=Population", LOCAL, &fields),
        &["holds a control character", "1,000 records"],
    );

    let (array, multipart) = (
        "array?model=Population&name=StartingPopulation",
        format!("{LOCAL}Content-Type: multipart/form-data; boundary=b\r\n"),
    );
    let upload = |name: &str, contents: &str| {
        let part = "--b\r\nContent-Disposition: form-data; name=";
        let action = format!("{part}\"action\"\r\n\r\nread\r\n");
        let file = format!("{part}\"file\"; filename=\"{name}\"\r\n\r\n{contents}\r\n");
        served.submit(array, &multipart, &format!("{action}{file}--b--\r\n"))
    };
    let dat = format!("parameters {{ file StartingPopulation = \"{people}\"; }};");
    assert_mentions(
        &upload("a.dat", &dat),
        &["a.dat is none of", "of 1,000 records"],
    );
    assert_mentions(
        &upload(
            &people,
            "id,sex,age,region\n<i>,FEMALE,1,SOUTH\n2,MALE,2,SOUTH\n",
        ),
        &["of 2 records", "&lt;i&gt;"],
    );
    assert_mentions(&sandbox.read("people.csv"), &["NORTH"]);
}

#[test]
fn a_new_run_does_not_take_the_name_of_anothers_finished_members() {
    let sandbox = small();
    let keys = [
        "--set",
        "OpenM.RunName=Long",
        "--set",
        "OpenM.SubValues=2",
        "--set",
        "Microdata.ToCsv=yes",
    ];
    // A folder in the place of its file fails the run once its members are stored.
    sandbox.write("IDMM.Host.microdata.csv/file", "");
    sandbox.fails(&[&["run", "small.ini"], &keys[..]].concat());
    let served = Served::start(&sandbox);
    assert_mentions(
        &served.submit("form?model=IDMM", LOCAL, "name=Long&action=run"),
        &["is taken by another run"],
    );
    assert_eq!(
        sandbox.rows("SELECT status, members_done FROM runs"),
        [["failed", "2"]]
    );
}
