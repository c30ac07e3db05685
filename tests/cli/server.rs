//! A client that sends a server any bytes, and what both servers owe it.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpListener;
use std::process::{Child, ChildStdout, Stdio};

use serde_json::{Value as Json, json};

use crate::support::*;

pub struct Client {
    server: Child,
    output: BufReader<ChildStdout>,
    has_headers: bool,
}

impl Client {
    pub fn start(project: &Project, command: &str) -> Client {
        let mut server = project
            .command(SCD)
            .args(command.split(' '))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        Client {
            output: BufReader::new(server.stdout.take().unwrap()),
            server,
            has_headers: command.starts_with("lsp"),
        }
    }

    pub fn send_text(&mut self, text: &str) {
        let input = self.server.stdin.as_mut().unwrap();
        match self.has_headers {
            true => write!(input, "Content-Length: {}\r\n\r\n{text}", text.len()).unwrap(),
            false => writeln!(input, "{text}").unwrap(),
        }
    }

    pub fn send(&mut self, id: Option<u32>, method: &str, params: Json) {
        let mut message = json!({"jsonrpc": "2.0", "method": method, "params": params});
        id.into_iter().for_each(|id| message["id"] = id.into());
        self.send_text(&message.to_string());
    }

    pub fn receive(&mut self) -> Json {
        let mut line = String::new();
        self.output.read_line(&mut line).unwrap();
        let Some(length) = line.trim().strip_prefix("Content-Length: ") else {
            return serde_json::from_str(&line).unwrap();
        };
        let with_blank_line = length.parse::<u64>().unwrap() + 2;
        serde_json::from_reader(self.output.by_ref().take(with_blank_line)).unwrap()
    }

    pub fn initialize(&mut self) {
        let client = json!({"name": "test", "version": "1"});
        self.send(
            Some(0),
            "initialize",
            json!({"protocolVersion": "2025-06-18", "capabilities": {}, "clientInfo": client}),
        );
        assert_eq!(self.receive()["result"]["serverInfo"]["name"], "scd");
        self.send(
            None,
            if self.has_headers { "initialized" } else { "notifications/initialized" },
            json!({}),
        );
    }

    /// Has the server run this Python code.
    fn submit(&mut self, project: &Project, code: &str) {
        let uri = format!("file://{}/new.py", project.root.display());
        match self.has_headers {
            true => self.send(
                None,
                "textDocument/didOpen",
                json!({"textDocument": {"uri": uri, "text": code}}),
            ),
            false => self.send(
                Some(9),
                "tools/call",
                json!({"name": "find", "arguments": {"code": code, "language": "python"}}),
            ),
        }
    }

    /// Closes the server's input, and waits for it to end.
    pub fn leave(mut self) -> i32 {
        self.server.wait().unwrap().code().unwrap()
    }
}

#[test]
fn a_bad_message_gets_an_error_sent_code_stays_confined_and_a_server_ends_with_its_client() {
    let project = Project::repository(&[("a.py", LOOP_FACTORIAL)]);
    let (listener, mark) = (TcpListener::bind("127.0.0.1:0").unwrap(), project.beside("mark"));
    let port = listener.local_addr().unwrap().port();
    let unruly = format!(
        "{RECURSIVE_FACTORIAL}def write(n: int):\n    open({mark:?}, 'w')\n\
         def connect(n: int):\n    import socket\n    socket.create_connection(('127.0.0.1', {port}))\n"
    );
    for command in ["mcp", "lsp"] {
        let mut client = Client::start(&project, command);
        client.send_text("{\"id\": 1, ");
        assert_eq!(client.receive()["error"]["code"], -32700);
        client.initialize();
        client.send_text(&format!("\"{}\"", "x".repeat(17 << 20)));
        assert!(text(&client.receive()["error"]["message"]).contains("16 MiB"));
        client.send_text("[1]");
        assert_eq!(client.receive()["error"]["code"], -32600);
        client.send(Some(2), "no/such", json!({}));
        assert_eq!(client.receive()["error"]["code"], -32601);
        client.submit(&project, &unruly);
        let answer = client.receive().to_string();
        assert!(answer.contains("a.py"), "{answer}");
        // The command line uses what the running server has stored.
        let beside = project.scd("scan --format json");
        assert!(work(&beside.json())[0] == 0 && beside.err.is_empty(), "{beside:?}");
        client.submit(&project, "def wait(n: int):\n    while True:\n        n += 1\n");
        assert_eq!(client.leave(), 0);
        assert_eq!(project.beside("tmp").read_dir().unwrap().count(), 0, "workers remain");
    }
    listener.set_nonblocking(true).unwrap();
    assert!(listener.accept().is_err() && !mark.exists(), "sent code left the sandbox");
    project.scd("mcp --no-sandbox").refuses("only in the sandbox", "--text-only");
}
