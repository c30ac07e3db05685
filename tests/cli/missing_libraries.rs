//! Java code runs without its jars: each class that is missing is made up.

use crate::earned::{edited, row};
use crate::support::*;

const SERVICE: &str = r#"package shop;

import static org.absent.Checks.notNull;

import java.io.IOException;
import java.util.List;
import org.absent.data.*;
import org.absent.log.Logger;
import org.absent.log.LoggerFactory;
import org.absent.web.Request;
import org.absent.web.Response;
import org.absent.web.StatusException;
import org.absent.web.Texts;

@Service
public class Orders extends BaseService<Order> {
    private static final Logger log = LoggerFactory.getLogger(Orders.class);
    @Autowired private OrderRepository orders;

    public Response<String> guard(Request request, String name) {
        log.info("asked for {}", name);
        if (!Texts.hasText(name) || request.getSession().getAttribute("user") == null) {
            return Response.status(org.absent.web.Status.⟦FORBIDDEN⟧⟦GONE⟧).build();
        }
        return new Response<>(name);
    }

    public int sum(Request request) {
        int sum = 0;
        List<Order> found = orders.findAll(request.getParameter("owner").trim());
        for (Order order : found) sum += order.total;
        return request.getPage() ⟦>⟧⟦>=⟧ 17 ? 0 : sum;
    }

    public void cancel(long id) {
        Order order = orders.findById(notNull(id)).orElseThrow(() -> new StatusException(404));
        order.total = 0;
        ⟦updateById(order);⟧⟦⟧
    }

    public String read(Request request) {
        try {
            return request.body();
        } catch (IOException | StatusException failed) {
            return ⟦"none"⟧⟦""⟧;
        }
    }

    public void same(Request request, Order order) {
        ⟦if (order.total > 0) request.setAttribute("total", order.total);⟧⟦if (order.total <= 0) return;
        request.setAttribute("total", order.total);⟧
    }
}
"#;

#[test]
fn each_use_of_a_missing_class_gets_a_made_up_answer() {
    let repository = "package shop;\nimport org.absent.data.Repository;\n\
        public interface OrderRepository extends Repository<Order, Long> {}\n";
    let project = edited(&[
        ("shop/Orders.java", SERVICE),
        ("shop/OrderRepository.java", repository),
        ("shop/Order.java", "package shop;\npublic class Order { int total; }\n"),
    ]);
    let report = project.json("diff HEAD~..HEAD");
    for (method, words) in [
        ("guard", "Status.GONE"),
        ("sum", "request.getPage() is 17"),
        ("cancel", "updateById"),
        ("read", "request.body() throws"),
    ] {
        let row = row(&report, method);
        assert!(row["witness"].to_string().contains(words), "{row}");
    }
    assert_eq!(row(&report, "same")["verdict"], "equivalent");
}

#[test]
fn a_name_that_no_import_explains_is_not_made_up() {
    let source = "class A { static int f(int n) { if (n > 2) n++; return Absent.twice(n); } }";
    let status = status(&Project::new(&[("A.java", source)]).json("scan"), "A.f");
    assert!(status.contains("does not compile"), "{status}");
}
